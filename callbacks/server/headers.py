"""Security headers, on every response."""

from collections.abc import Sequence

from dash import Dash
from flask import Response


def register(dashboard: Dash, frame_ancestors: Sequence[str]) -> None:
    """Call it after the last clientside callback, whose inline scripts the policy lists."""
    policy = [
        "default-src 'self'",
        " ".join(["script-src 'self'", *dashboard.csp_hashes()]),
        "style-src 'self' 'unsafe-inline'",  # Plotly and Mantine write style elements
        "img-src 'self' data: blob:",  # a figure becomes a PNG by way of an image
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'none'",
        " ".join(["frame-ancestors 'self'", *frame_ancestors]),
    ]
    headers = {
        "Content-Security-Policy": "; ".join(policy),
        "Cross-Origin-Resource-Policy": "cross-origin" if frame_ancestors else "same-origin",
        "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
        "Referrer-Policy": "no-referrer",  # the address holds the scenario
        "X-Content-Type-Options": "nosniff",
    }
    if not frame_ancestors:
        headers["X-Frame-Options"] = "SAMEORIGIN"  # it cannot list sites

    def protect(response: Response) -> Response:
        response.headers.update(headers)
        # Only static files may be kept: not an answer about someone's data, nor an old page.
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    dashboard.server.after_request(protect)
