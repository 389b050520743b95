"""What the window knows: the document, the results, and the threads that compute them."""
