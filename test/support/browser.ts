// Headless Chromium, for the tests and the screenshot script.
import { chromium } from 'playwright-core';

/** It can reach nothing but loopback, to which `*.test` names also lead. */
export function launchChromium(executablePath: string) {
  const rules = 'MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1';
  return chromium.launch({
    executablePath,
    args: [`--host-resolver-rules=${rules}`, '--no-proxy-server', '--disable-gpu'],
  });
}
