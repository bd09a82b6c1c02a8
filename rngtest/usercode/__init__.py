"""Loading, calling and watching the code that users bring."""
