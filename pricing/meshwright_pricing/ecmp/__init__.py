"""What IP routers do: equal splits over the links that start a shortest path."""
