"""The API's authentication, authorisation and audit log; see docs/guides/security.md.

A session's cookie is `HttpOnly` and `SameSite=Strict`, and under TLS also `Secure` with the prefix
`__Host-`. Signing in works on a full disk, so that the dashboard can show the fault; such a session
ends when the gateway stops.

A request on loopback needs a token if it bears a proxy's mark: a `Forwarded`, `Via`,
`X-Forwarded-*` or `X-Real-IP` header, a `Host` that is not loopback, or HTTP/1.0.

The audit log keeps text only from fields that are known to be harmless, cut to 200 characters.

Only the dashboard's files, the API's description, signing in and the status code of `/healthz`
need no token.

In the audit log, posted readings and refused changes appear once an hour for each token. What-ifs
and requests without a valid token do not appear. An entry is written just after its change, so a
power cut can lose it.
"""
