"""The layered map that tile levels are held in, and the formats that read and write it."""
