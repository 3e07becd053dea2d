"""Small patches of the face, each carried by its own motion and weighted by how quiet it has been."""
