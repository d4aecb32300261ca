"""Write files, whole or not at all (`atomic`): for people, and between stages (`stored`)."""
