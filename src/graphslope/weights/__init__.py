"""The penalty's weights, by formula or simulation. Enter at `named.named_weights`."""
