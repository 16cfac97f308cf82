import type { JSX } from 'preact';

const FORMATS = {
  full: new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' }),
  short: new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
  clock: new Intl.DateTimeFormat(undefined, { timeStyle: 'medium' }),
  day: new Intl.DateTimeFormat(undefined, { dateStyle: 'full' }),
};

export const localText = (at: string | number, form: keyof typeof FORMATS = 'full'): string =>
  FORMATS[form].format(new Date(at));

export function Time({ at, form }: { at: string | number; form?: keyof typeof FORMATS }): JSX.Element {
  const iso = new Date(at).toISOString();
  return (
    <time dateTime={iso} title={iso.replace('T', ' ').replace('Z', ' UTC')}>
      {localText(at, form)}
    </time>
  );
}
