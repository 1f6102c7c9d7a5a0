"""Speed, memory and disk, measured on the synthetic market. Run them with `make bench`."""
