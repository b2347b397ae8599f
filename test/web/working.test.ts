import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { timed } from '../support/live.js';
import { freePort, until } from '../support/peers.js';
import { lacks } from '../support/tools.js';
import { ask, openPage, shifting, startGateway } from './support.js';

const stepping = (device) => shifting(130, 120).map((value, at) => [device, timed({ temp: value, other: at % 7 }, at)]);

describe.skipIf(lacks('chromium'))('working from the page', () => {
  test('from an alert to an acknowledgement, a dismissal and its undoing, a limit and an export', async () => {
    const rules = [
      { device: 'freezr', sensitivity: 3 },
      { signal: 'temp', unit: 'K' },
    ];
    const { url, send, get, service } = await startGateway({ rules });
    await send(stepping('freezer'));
    const page = await openPage(url);
    const press = (name) => page.getByRole('button', { name, exact: true }).click();
    await page.getByText('the nearest is freezer').waitFor();
    expect(await page.locator('.glance.blamed').textContent()).toMatch(/^temp(39|40)[.\d]* K$/);

    await page.getByRole('link', { name: /temp rose/ }).click();
    await press('Acknowledge');
    await page.getByText('Someone knows about it.').waitFor();
    await until(() => service.events().at(-1).acknowledged);

    await press('That was normal');
    await page
      .getByRole('dialog')
      .getByText(/temp may go up to/)
      .waitFor();
    await page.keyboard.press('Escape');
    expect((await get('api/incidents')).openCount).toBe(1);
    await press('That was normal');
    await press('Yes, it was normal');
    await page.getByText('You called this normal').waitFor();
    await page.getByRole('link', { name: 'freezer', exact: true }).click();
    await page.locator('section', { hasText: 'Called normal' }).getByRole('button', { name: 'Undo' }).click();
    await page.getByText('no longer takes this for normal').waitFor();

    await press('Settings for temp');
    await page.getByLabel('Lower limit').fill('50');
    await page.getByLabel('Upper limit').fill('25.5');
    await press('Save');
    await page.getByRole('alert').getByText(/min/i).waitFor();
    await page.getByLabel('Lower limit').fill('');
    await page.keyboard.press('Enter');
    const settings = page.locator('section', { hasText: 'Settings and rules' });
    await settings.getByText('max 25.5').waitFor();
    await settings.getByText('unit: K').waitFor();
    expect((await get('api/device?name=freezer')).settings).toEqual([{ signal: 'temp', max: 25.5 }]);

    // The plots share their cursor and their zoom.
    const [first, second] = [0, 1].map((index) => page.locator('figure').nth(index));
    const timeAt = async (figure) =>
      /^Plot of \w+\. ([^·]+)/.exec(await figure.getByRole('img').getAttribute('aria-label'))[1];
    const timeAtTheLeft = async () => {
      await second.locator('.u-over').hover({ position: { x: 25, y: 20 } });
      return [await timeAt(first), await timeAt(second)];
    };
    const whole = await timeAtTheLeft();
    await page.mouse.move(0, 0);
    await first.getByRole('img').press('+');
    const zoomed = await timeAtTheLeft();
    expect([whole[0], zoomed[0], zoomed[1]]).toEqual([
      expect.stringContaining('00:00:0'),
      expect.stringContaining('00:01:0'),
      zoomed[0],
    ]);

    await page.getByRole('link', { name: 'Log', exact: true }).click();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'Export CSV' }).click(),
    ]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(
      /^\ufeffid,onset.*\n.*,dismissed,true,critical,level-shift,gw,freezer,/,
    );
  });

  test('behind an ingress proxy, in a frame under a prefix, where a group is one line', async () => {
    const PROXY_ADDRESS = '127.0.0.2';
    const PREFIX = '/api/hassio_ingress/Zx9';
    const { url, send, service } = await startGateway({ http: { listen: '127.0.0.1:0', ingress: PROXY_ADDRESS } });
    await send(['a', 'b', 'c', 'd'].flatMap(stepping));
    const port = await freePort();
    // As Home Assistant's does, it drops the prefix and the charset, and passes the browser's headers on.
    const proxy = createServer((asked, answer) => {
      if (!asked.url.startsWith(PREFIX))
        return answer.setHeader('content-type', 'text/html').end(`<iframe src="${PREFIX}/" width=900 height=900>`);
      const headers = { ...asked.headers, 'x-ingress-path': PREFIX, 'x-forwarded-host': asked.headers.host };
      const options = { method: asked.method, headers, localAddress: PROXY_ADDRESS, agent: false };
      const passed = request(new URL(asked.url.slice(PREFIX.length), url), options, (given) => {
        given.pipe(
          answer.writeHead(given.statusCode, {
            ...given.headers,
            'content-type': given.headers['content-type'].split(';')[0],
          }),
        );
      });
      asked.pipe(passed.on('error', () => answer.destroy()));
    }).listen(port, '127.0.0.1');
    onTestFinished(() => void proxy.close().closeAllConnections());

    const frame = (await openPage(`http://homeassistant.test:${port}/sidebar`)).frameLocator('iframe');
    await frame.getByText('4 incidents began together').waitFor();
    await frame.getByRole('button', { name: 'Acknowledge all' }).click();
    await service.status(({ incidents }) => incidents.every(({ acknowledged }) => acknowledged));
    await frame.getByText('4 incidents began together').click();
    await frame
      .getByRole('link', { name: /temp rose/ })
      .first()
      .click();
    await frame.locator('canvas').first().waitFor();

    const claims = { 'x-forwarded-for': PROXY_ADDRESS, 'x-ingress-path': PREFIX };
    const [direct, health, otherSite] = await Promise.all([
      ask(`${url}api/devices`, { headers: claims }),
      ask(`${url}health`),
      ask(`http://127.0.0.1:${port}${PREFIX}/api/devices`, { headers: { origin: 'http://evil.test' } }),
    ]);
    expect([direct.status, health.status, otherSite.status]).toEqual([403, 200, 403]);
    expect(direct.headers['content-security-policy']).toBe("frame-ancestors 'none'");
  });

  test("a merger's page shows its gateways, and a group with too few peers", async () => {
    const { url, send } = await startGateway({ fleet: { every: '2s' }, merger: { every: '2s' } });
    await send(stepping('pump').slice(0, 100));
    const page = await openPage(url);
    await page.getByText('Too few peers to compare: it takes 4 devices').waitFor();
    expect(await page.locator('.device', { hasText: 'online' }).textContent()).toMatch(/^gwonline1 device/);
  });
});
