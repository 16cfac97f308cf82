import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findProgram } from '../servers/process.js';

const executablePath =
  process.env.TEST_CHROMIUM ??
  ['chromium', 'chromium-browser', 'google-chrome'].map(findProgram).find(Boolean);
const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Under CI, a missing browser fails the tests instead. */
export const lacksBrowser = !executablePath && process.env.CI !== 'true';

/** One browser for a spec. The result opens a tab, which fails its test on a console error or a request to another origin. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => void (browser = await chromium.launch({ executablePath, args: QUIET })));
  afterAll(() => browser?.close());
  /** The browser itself logs each answer with an error status. `statuses` are those that the test provokes. */
  return async (
    url: string,
    { statuses = [], ...options }: BrowserContextOptions & { statuses?: number[] } = {},
  ) => {
    const context = await browser.newContext({
      locale: 'en-GB',
      timezoneId: 'Asia/Tokyo',
      viewport: { width: 1100, height: 800 },
      ...options,
    });
    context.setDefaultTimeout(15_000);
    const [page, errors] = [await context.newPage(), [] as string[]];
    page.on('pageerror', (error) => errors.push(String(error)));
    page.on('console', (message) => {
      if (
        message.type() === 'error' &&
        !statuses.some((status) => message.text().includes(`status of ${status}`))
      )
        errors.push(message.text());
    });
    page.on(
      'request',
      (request) => void (new URL(request.url()).origin === new URL(url).origin || errors.push(request.url())),
    );
    onTestFinished(async () => {
      await context.close();
      expect(errors).toEqual([]);
    });
    await page.goto(url);
    return Object.assign(page, {
      /** In light and in dark. With SCREENSHOTS set to a folder, it also leaves pictures there. */
      async audit(name: string) {
        await page.evaluate(axe);
        for (const colorScheme of ['dark', 'light'] as const) {
          await page.emulateMedia({ colorScheme });
          const { violations } = await page.evaluate<{ violations: Record<string, never>[] }>('axe.run()');
          expect(
            violations
              .filter(({ impact }) => ['serious', 'critical'].includes(impact))
              .map(({ id, nodes }) => [id, JSON.stringify(nodes).slice(0, 600)]),
            name,
          ).toEqual([]);
          if (process.env.SCREENSHOTS)
            await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}-${colorScheme}.png` });
        }
        expect(
          await page.evaluate('document.documentElement.scrollWidth <= innerWidth'),
          `${name} fits`,
        ).toBe(true);
      },
    });
  };
}
