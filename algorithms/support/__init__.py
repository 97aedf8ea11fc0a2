"""What the algorithms share: parameters, layers in and out, styles, and the engine process."""
