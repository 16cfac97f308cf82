import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';

const PAGES = execSync("git ls-files --cached --others --exclude-standard '*.md'", { encoding: 'utf8' })
  .split('\n')
  .filter(existsSync);

const proseOf = (page: string) => readFileSync(page, 'utf8').replace(/^ *```[^]*?^ *```$/gm, '');

/** As GitHub spells them, which numbers a repeated heading. */
function anchorsOf(page: string) {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((earlier) => earlier === slug).length;
    return repeats ? `${slug}-${repeats}` : slug;
  });
}

/** The links into the repository. */
const linksOf = (page: string) =>
  [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/(?:\]\(|^\[[^\]]+\]: )(?!\w+:)([^\s)#]*)(?:#([^\s)]*))?/gm),
  ].map(([, path, anchor]) => ({ target: path ? join(dirname(page), path) : page, anchor }));

it('links only to files and headings that exist', () => {
  const links = PAGES.flatMap((page) => linksOf(page).map((link) => ({ page, ...link })));
  const broken = links.filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(links.length).toBeGreaterThan(100);
  expect(broken).toEqual([]);
});

it('lists every page of the manual in its index', () => {
  const listed = ['docs/README.md', ...linksOf('docs/README.md').map(({ target }) => target)];
  expect(PAGES.filter((page) => page.startsWith('docs/') && !listed.includes(page))).toEqual([]);
});

// Where ours is not installed, npx would fetch the package `audit-trail`, and hand it the database's URL.
it('runs `npx audit-trail` only on a page that has installed the package', () => {
  const isUnsafe = (page: string) => {
    const [before, ...after] = readFileSync(page, 'utf8').split(/npx audit-trail /);
    return after.length > 0 && !/npm install .*nestjs-audit-trail/.test(before);
  };
  expect(PAGES.filter(isUnsafe)).toEqual([]);
});

it('keeps the README within 900 words', () => {
  expect(readFileSync('README.md', 'utf8').trim().split(/\s+/).length).toBeLessThanOrEqual(900);
});
