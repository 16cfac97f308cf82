import { expect } from 'vitest';
import { until } from '../support/processors.js';

export const shown = (page, count: number) =>
  until(async () => expect(await page.locator('article').count()).toBe(count));

export const texts = (page, selector: string): Promise<string[]> => page.locator(selector).allInnerTexts();

export const click = (page, name: string | RegExp, role = 'link') =>
  page.getByRole(role, { name, exact: true }).first().click();

/** Waits until the cards say this, apart from their versions and times. */
export const headers = (page, expected: string[]) =>
  until(async () =>
    expect(
      (await texts(page, 'article header')).map((text) => text.replace(/\s+/g, ' ').replace(/ v\d.*/, '')),
    ).toEqual(expected),
  );

export async function search(page, text: string) {
  await page.getByRole('searchbox').fill(text);
  await page.keyboard.press('Enter');
}

/** Resolves to the path of the exported file. */
export async function download(page, format: string): Promise<string> {
  await page.locator('summary', { hasText: 'Export' }).click();
  const [file] = await Promise.all([page.waitForEvent('download'), click(page, format, 'button')]);
  return file.path();
}
