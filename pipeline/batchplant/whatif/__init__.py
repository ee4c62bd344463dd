"""What happens to one design when demand grows, something more is bought, or an input is wrong."""
