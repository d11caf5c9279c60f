"""An OpenID Connect provider on loopback, made of Authlib's server. It checks the client's secret and PKCE."""

import threading
from types import SimpleNamespace

import flask
from authlib.integrations.flask_oauth2 import AuthorizationServer
from authlib.oauth2.rfc6749 import AuthorizationCodeGrant, ClientMixin
from authlib.oauth2.rfc7636 import CodeChallenge
from authlib.oidc.core import OpenIDCode, UserInfo
from joserfc.jwk import KeySet, RSAKey
from werkzeug.serving import make_server

CLIENT, SECRET = "regcap", "made-up-secret"


class _Client(ClientMixin):
    def get_client_id(self):
        return CLIENT

    def get_allowed_scope(self, scope):
        return scope

    def check_redirect_uri(self, redirect_uri):
        return redirect_uri.endswith("/sign-in/return")

    def check_client_secret(self, client_secret):
        return client_secret == SECRET

    def check_endpoint_auth_method(self, method, endpoint):
        return method == "client_secret_basic"

    def check_response_type(self, response_type):
        return response_type == "code"

    def check_grant_type(self, grant_type):
        return grant_type == "authorization_code"


def _grant(codes):
    class Grant(AuthorizationCodeGrant):
        def save_authorization_code(self, code, request):
            asked, user = dict(request.payload.data), request.user
            codes[code] = SimpleNamespace(
                code=code,
                user=user,
                code_challenge=asked["code_challenge"],
                code_challenge_method=asked["code_challenge_method"],
                get_redirect_uri=lambda: asked["redirect_uri"],
                get_scope=lambda: asked["scope"],
                get_nonce=lambda: asked["nonce"],
                get_auth_time=lambda: user.get("auth_time"),
                get_acr=lambda: None,
                get_amr=lambda: None,
            )

        def query_authorization_code(self, code, client):
            return codes.get(code)

        def delete_authorization_code(self, authorization_code):
            del codes[authorization_code.code]

        def authenticate_user(self, authorization_code):
            return authorization_code.user

    return Grant


class _IdTokens(OpenIDCode):
    def __init__(self, provider):
        super().__init__(require_nonce=True)
        self.provider = provider

    def exists_nonce(self, nonce, request):
        return False

    def resolve_client_private_key(self, client):
        return self.provider.signing_key

    def get_client_claims(self, client):
        return {"iss": self.provider.issuer, "aud": [CLIENT], **self.provider.token_claims}

    def generate_user_info(self, user, scope, claims):
        return UserInfo(user if self.provider.has_claims_in_token else {"sub": user["sub"]})


class Provider:
    """Whoever posts claims, as JSON, to the link that it was sent to is signed in with them."""

    def __init__(self):
        self.signing_key = RSAKey.generate_key(2048, {"kid": "one"})
        self.token_claims, self.has_claims_in_token = {}, True
        app, keys, users = flask.Flask(__name__), KeySet([self.signing_key]).as_dict(private=False), {}
        server = AuthorizationServer(
            app,
            lambda name: _Client() if name == CLIENT else None,
            lambda token, request: users.update({token["access_token"]: request.user}),
        )
        server.register_grant(_grant({}), [_IdTokens(self), CodeChallenge()])

        def authorise():
            user = flask.request.json
            return server.create_authorization_response(grant_user=user, grant=server.get_consent_grant(end_user=user))

        def described():
            ends = {f"{name}_endpoint": f"{self.issuer}/{name}" for name in ("authorization", "token", "userinfo")}
            return {"issuer": self.issuer, "jwks_uri": f"{self.issuer}/keys", **ends}

        for path, method, view in (
            ("/.well-known/openid-configuration", "GET", described),
            ("/keys", "GET", lambda: keys),
            ("/authorization", "POST", authorise),
            ("/token", "POST", server.create_token_response),
            ("/userinfo", "GET", lambda: users[flask.request.authorization.token]),
        ):
            app.add_url_rule(path, path, view, methods=[method])
        self._server = make_server("127.0.0.1", 0, app)
        self.issuer = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()
