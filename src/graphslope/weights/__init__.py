"""The penalty's weights come from a formula or a simulation. Start at `named.named_weights`."""
