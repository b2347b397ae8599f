import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** The paths of a key and a certificate for 127.0.0.1, made by openssl. */
export function selfSigned(folder) {
  const [key, ca] = [join(folder, 'key.pem'), join(folder, 'ca.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=hook -addext';
  const names = ['subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', ca];
  execFileSync('openssl', [...request.split(' '), ...names], { stdio: 'ignore' });
  return { key, ca };
}
