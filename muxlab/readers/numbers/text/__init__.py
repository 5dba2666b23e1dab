"""What the text formats share: lines, cells, decimal marks and arithmetic."""
