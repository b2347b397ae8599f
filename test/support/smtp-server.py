"""aiosmtpd on loopback, printing each message as Python's own parser reads it. Usage: smtp-server.py CERT KEY PORT x 4"""
import email, email.policy, json, ssl, sys, threading
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult


class Handler:
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith('nobody'):
            return '550 no such user'
        envelope.rcpt_tos.append(address)
        return '250 OK'

    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        for word, answer in [('spam', '554 refused'), ('busy', '451 later')]:
            if word in mail['Subject']:
                return answer
        headers = {name: str(value) for name, value in mail.items()}
        how = {'tls': server.transport.get_extra_info('ssl_object') is not None, 'login': bool(session.authenticated)}
        print(json.dumps({'to': envelope.rcpt_tos, 'headers': headers, 'text': mail.get_content(), **how}), flush=True)
        return '250 OK'


def authenticator(server, session, envelope, mechanism, login):
    return AuthResult(success=(login.login, login.password) == (b'ann', b'hush@1'), handled=False)


context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
context.load_cert_chain(*sys.argv[1:3])
login = {'authenticator': authenticator, 'auth_required': True}
kinds = [
    {},
    {'tls_context': context},
    {'tls_context': context, 'require_starttls': True, **login},
    {'ssl_context': context, 'auth_require_tls': False, **login},
]
for port, keys in zip(sys.argv[3:], kinds):
    Controller(Handler(), hostname='127.0.0.1', port=int(port), server_hostname='mail', ready_timeout=100, **keys).start()
print('ready', file=sys.stderr, flush=True)
threading.Event().wait()
