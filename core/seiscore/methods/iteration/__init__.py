"""What iterative methods share: padding, cooling, stopping rules and cautions."""
