"""Users' files, in and out: a folder for each kind of data. Enter at `problem` and `own_form`."""
