// Makes the README's picture from the real demo: tsx scripts/screenshot.ts [CHROMIUM]
import { join } from 'node:path';
import { launchChromium } from '../test/support/browser.js';
import { startProgram } from '../test/support/peers.js';
import { bundleCli, ROOT } from './build/bundle.js';

const FAULT_SHOWN_MS = 3000;
const MARGIN_PX = 9;

const browser = await launchChromium(process.argv[2] ?? '/usr/bin/chromium');
const page = await browser.newPage({ viewport: { width: 1080, height: 1100 }, deviceScaleFactor: 1.5 });
const cli = await bundleCli(join(ROOT, 'build', 'screenshot'));
const demo = startProgram(process.execPath, [cli, 'demo', '--http', '127.0.0.1:0']);
try {
  const [, url] = await demo.logged(/the page is at (\S+)/);
  await page.goto(url);
  await page.getByRole('link', { name: /^plant\/compressor/ }).click();
  await page
    .getByRole('link', { name: /disagrees with/ })
    .first()
    .click({ timeout: 180_000 });
  await page.waitForTimeout(FAULT_SHOWN_MS);
  const { y, height } = await page.locator('figure').first().boundingBox();
  await page.screenshot({
    path: join(ROOT, 'docs', 'page.png'),
    clip: { x: 0, y: 0, width: 1080, height: y + height + MARGIN_PX },
  });
} finally {
  await browser.close();
  await demo.stop();
}
