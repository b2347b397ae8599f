import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { STEPS_PER_SECOND } from '../../src/demo/machine.js';
import { preloading, startCli, timed } from '../support/live.js';
import { freePort, until } from '../support/peers.js';
import { lacks } from '../support/tools.js';
import { expectOnlyText, HOSTILE_NAMES, openPage, shifting, startGateway, tintsOf } from './support.js';

const PHONE = { viewport: { width: 360, height: 740 }, colorScheme: 'dark' };
/** A signal slows the demo's plant to a tenth, and another ends that, so that a fault outlasts a slow browser. */
const PLANT_BRAKE = `
  let [isSlow, turn] = [false, 0];
  process.on('SIGUSR2', () => { isSlow = !isSlow; });
  const every = setInterval;
  globalThis.setInterval = (work, ms, ...rest) =>
    every(ms === ${1000 / STEPS_PER_SECOND} ? () => (isSlow && turn++ % 10) || work() : work, ms, ...rest);`;

describe.skipIf(lacks('chromium'))('the page', () => {
  test('follows a demo fault from its alert to its plot to dismissing it', async () => {
    const page = await openPage('about:blank');
    const demo = await startCli(['demo', '--http', '127.0.0.1:0', '--format', 'jsonl'], preloading(PLANT_BRAKE));
    const [, url] = await demo.logged(/the page is at (\S+)/);
    const asked = new Set();
    page.on('request', (request) => asked.add(new URL(request.url()).origin));
    const braking = until(() => demo.stdout.includes('"plant/pump"')).then(() => demo.child.kill('SIGUSR2'));
    await Promise.all([page.goto(url), braking]);

    await page
      .getByRole('link', { name: /bearing\.temp rose.*plant\/pump/ })
      .first()
      .click();
    const figure = page.locator('figure', { hasText: 'bearing.temp' }).first();
    await until(async () => {
      const { blue, warm } = await tintsOf(figure);
      return blue > 0.01 && warm > 0.01;
    });
    const id = new URLSearchParams(new URL(page.url()).hash.slice(1)).get('incident');
    await page.getByRole('button', { name: 'That was normal' }).click();
    if (await page.locator('dialog').count()) await page.getByRole('button', { name: 'Yes, it was normal' }).click();
    await page.getByText('dismissed 1 incident').waitFor();
    await page.getByText('dismissed', { exact: true }).first().waitFor();
    await until(() => demo.stdout.split('\n').some((line) => line.includes(`"${id}"`) && line.includes('"dismissed"')));
    demo.child.kill('SIGUSR2');

    await page.getByRole('link', { name: 'plant/pump' }).click();
    await page.getByRole('rowheader', { name: /mode 1/ }).waitFor();
    await page.locator('canvas').first().waitFor();
    expect([...asked]).toEqual([new URL(url).origin]);

    await demo.stop();
    await page.getByText('The service does not answer').waitFor();
  });

  test('on a phone, says why it is empty and shows hostile names as text', async () => {
    const { url, send, get } = await startGateway();
    const page = await openPage(url, PHONE);
    await page.getByText('Connected, no readings yet on these topics').waitFor();

    const signal = '<img src=x onerror=window_hacked>';
    await send(
      HOSTILE_NAMES.flatMap((name) => shifting(130, 120).map((value, at) => [name, timed({ [signal]: value }, at)])),
    );
    await page.getByRole('heading', { name: `${HOSTILE_NAMES.length} open incidents` }).waitFor();
    await expectOnlyText(page);
    for (const name of HOSTILE_NAMES) {
      await page.locator('.device', { has: page.getByText(name, { exact: true }) }).click();
      await page.getByRole('heading', { name, exact: true }).waitFor();
      await page.locator('figure', { hasText: signal }).locator('canvas').first().waitFor();
      await expectOnlyText(page);
      await page.getByRole('link', { name: signal }).first().click();
      await page.getByRole('button', { name: 'That was normal' }).waitFor();
      await page.getByRole('button', { name: 'Mute for an hour' }).click();
      await page.getByText(`${name} is muted`).waitFor();
      await expectOnlyText(page);
      await page.getByRole('link', { name: 'Overview' }).click();
    }
    expect((await get('api/devices')).states.muted).toBe(HOSTILE_NAMES.length);
  });

  test('finds one of 1,000 devices, reads its plot and relearns it, by keyboard alone', async () => {
    const token = 'sixteen-letters-or-more';
    const { url, send, service } = await startGateway({ http: { listen: 0, token }, memory: '256MB' });
    const values = shifting(60);
    await send([
      ...Array.from({ length: 1000 }, (_, index) => [`room/${index}`, 1]),
      ...values.map((value) => ['cellar/freezer', value]),
    ]);
    const page = await openPage(url, { httpCredentials: { username: '', password: token } });
    await page.getByText('1 to 24 of 1001').waitFor();
    const names = await page.locator('.device strong').allTextContents();
    expect(names.slice(9, 12)).toEqual(['room/9', 'room/10', 'room/11']);
    const tabTo = async (text) => {
      const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
      for (let presses = 0; presses < 15 && !(await page.keyboard.press('Tab').then(focused)).startsWith(text); )
        presses++;
      expect(await focused()).toContain(text);
    };

    await page.keyboard.type('/FREEZ');
    await until(async () => (await page.locator('.device').count()) === 1);
    await tabTo('cellar/freezer');
    // The focus must outlast a refresh.
    for (const _ of [1, 2]) await page.waitForResponse(/api\/devices/);
    await page.keyboard.press('Enter');
    await page.locator('canvas').first().waitFor();
    await tabTo('Relearn');
    await page.keyboard.press('Enter');
    await tabTo('Relearn');
    await page.keyboard.press('Enter');
    await service.logged(/command from the page: cellar\/freezer is learning afresh/);
    await page.locator('dialog').waitFor({ state: 'detached' });
    await tabTo('Plot of ');
    await page.keyboard.press('End');
    expect(await page.locator('figcaption').first().textContent()).toContain(` · ${values.at(-1)}`);
  });

  test('another web site can neither read it, frame it nor press its buttons', async () => {
    const { url, send, service } = await startGateway();
    await send([['pump', 1]]);
    const port = await freePort();
    const site = createServer((_, response) => response.setHeader('content-type', 'text/html').end('<body>'));
    site.listen(port, '127.0.0.1');
    onTestFinished(() => void site.close().closeAllConnections());

    const page = await openPage(`http://127.0.0.1:${port}/`);
    const framing = page.waitForEvent('console', (message) => message.text().includes('frame-ancestors'));
    const outcomes = await page.evaluate(async (target) => {
      const body = '{"command":"forget","device":"pump"}';
      const attempts = [
        fetch(`${target}api/devices`),
        fetch(`${target}api/command`, { method: 'POST', body, headers: { 'content-type': 'application/json' } }),
        fetch(`${target}api/command`, { method: 'POST', body, mode: 'no-cors' }),
      ];
      const frame = Object.assign(document.createElement('iframe'), { src: target });
      const loaded = new Promise((resolve) => frame.addEventListener('load', resolve));
      document.body.append(frame);
      return (await Promise.allSettled([...attempts, loaded])).map(({ status }) => status);
    }, url);
    expect(outcomes.slice(0, 2)).toEqual(['rejected', 'rejected']);
    await framing;
    const rebound = await page.goto(url.replace('127.0.0.1', 'evil.test'));
    expect(rebound.status()).toBe(403);
    const { health, devices } = await service.status();
    expect(devices).toHaveLength(1);
    expect(health.extensions.http.refused).toBeGreaterThanOrEqual(5);
    expect(health.extensions.http.requests).toBe(health.extensions.http.refused);
  });
});
