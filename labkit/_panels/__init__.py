"""What figures and explorers share: panels as data, and their matplotlib renderer."""
