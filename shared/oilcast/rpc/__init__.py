"""What every gRPC server and caller shares."""
