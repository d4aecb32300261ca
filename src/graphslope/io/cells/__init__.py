"""From bytes to named columns of text and numbers. Enter at `text` and `table.Table`."""
