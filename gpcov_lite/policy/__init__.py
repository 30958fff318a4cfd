"""The learned controller: its network, its robot and its file. All of it needs only NumPy."""
