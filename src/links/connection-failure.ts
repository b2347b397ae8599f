import { messageOf } from '../core/errors.js';

/** Why a TCP or TLS connection to `peer`, such as "the broker", failed, with advice where there is any. */
export function connectionFailure(error: unknown, peer: string): string {
  const { code, reason } = error as { code?: string; reason?: string };
  switch (code) {
    case 'ECONNREFUSED':
      return 'nothing is listening there';
    case 'ENOTFOUND':
      return 'the host name is not known';
    case 'EHOSTUNREACH':
      return 'the host cannot be reached';
    case 'EAI_AGAIN':
      return 'the host name could not be looked up';
    case 'ECONNRESET':
    case 'EPIPE':
      return `${peer} closed the connection`;
    case 'CERT_NOT_YET_VALID':
      return `${peer}'s certificate is not yet valid; this gateway's clock may not be set`;
    case 'SELF_SIGNED_CERT_IN_CHAIN':
    case 'DEPTH_ZERO_SELF_SIGNED_CERT':
    case 'UNABLE_TO_VERIFY_LEAF_SIGNATURE':
      return `${peer}'s certificate is not signed by a trusted authority; check \`ca\``;
    default:
      return reason ?? (messageOf(error) || String(code));
  }
}
