"""The scaled Schrödinger equation. With R = 1 it is the unscaled one."""
