import { request } from 'node:http';
import { afterAll, expect, onTestFinished } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { startBroker } from '../../src/demo/broker.js';
import { launchChromium } from '../support/browser.js';
import { client, startService } from '../support/live.js';
import { findTool } from '../support/tools.js';

/** Each would run, or break out of its place, if it were taken for anything but text. */
export const HOSTILE_NAMES = [
  '<img src=x onerror=window.hacked=1>',
  '</script><script>window.hacked=1</script><!--',
  `"' onfocus=window.hacked=1 autofocus &amp; %41?a=b&c`,
  '..',
  '__proto__',
  'W'.repeat(200),
];

/** Values near 20 that jump to 40 from one row on. */
export function shifting(count, shiftAt = Infinity) {
  const random = new Random(5);
  return Array.from({ length: count }, (_, row) =>
    Number(((row < shiftAt ? 20 : 40) + 0.2 * random.normal()).toFixed(2)),
  );
}

/** Unlike `fetch`, it sends any header. */
export function ask(url, { method = 'GET', headers = {}, body = undefined } = {}) {
  return new Promise((resolve, reject) => {
    const sent = request(url, { method, headers, agent: false }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, headers: response.headers, text, json: () => JSON.parse(text) });
    });
    sent.on('error', reject).end(body);
  });
}

/** The built service with its page, on a broker of its own. */
export async function startGateway(config = {}, options = {}) {
  const broker = await startBroker(0);
  onTestFinished(() => broker.close());
  const service = await startService({ mqtt: broker.url, http: '127.0.0.1:0', ...config }, options);
  const { health } = await service.connected();
  const { url } = health.extensions.http ?? {};
  const sensor = await client(broker.url);
  let sentCount = 0;
  return {
    url,
    service,
    sensor,
    get: async (route) => (await ask(url + route)).json(),
    /** Publishes each [topic, message], and waits until all have been read. */
    async send(messages) {
      for (const [topic, message] of messages) sensor.client.publish(topic, JSON.stringify(message));
      sentCount += messages.length;
      await service.hasRead(sentCount);
    },
  };
}

let browser: ReturnType<typeof launchChromium> | undefined;
afterAll(async () => (await browser)?.close());

/** A tab that fails the test if any script throws, or if the page's own policy had to block anything. */
export async function openPage(url, options = {}) {
  browser ??= launchChromium(findTool('chromium'));
  const context = await (await browser).newContext({ locale: 'en-US', timezoneId: 'UTC', ...options });
  context.setDefaultTimeout(90_000);
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) => /Content Security Policy(?!.*frame-ancestors)/.test(message.text()) && faults.push(message.text()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Nothing from a device has become an element, run, or pushed the page wider than the screen. */
export async function expectOnlyText(page) {
  const found = await page.evaluate(() => ({
    hacked: window.hacked,
    elements: document.querySelectorAll('main img, main script, [onfocus], [onerror]').length,
    overflow: document.documentElement.scrollWidth - innerWidth,
  }));
  expect(found).toEqual({ hacked: undefined, elements: 0, overflow: 0 });
}

/** The share of a plot's pixels that are tinted as its line and band are, and as an incident is. */
export function tintsOf(figure) {
  return figure.locator('canvas').evaluate((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const tints = { blue: 0, warm: 0 };
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 2] > data[at] + 60) tints.blue += 4 / data.length;
      if (data[at] > data[at + 2] + 60) tints.warm += 4 / data.length;
    }
    return tints;
  });
}
