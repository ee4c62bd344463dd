"""From the methods' outcomes to one verified result, and all that is worked out for its report."""
