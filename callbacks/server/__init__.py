"""The server's plumbing: settings, cache, jobs, headers and errors. It knows no view."""
