import { Option } from 'commander';
import type { LogCaptureOptions } from '../../extensions/cdc/cdc.options.js';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { isObject } from '../../errors/shape.js';
import { readText } from '../files/text-file.js';

/** The options of `LogCapture`, with the paths of files for what is code. */
export type CdcSettings = Partial<Omit<LogCaptureOptions, 'dataSource' | 'processors' | 'seal'>> & {
  sealKey?: string;
  dataSource?: string;
  processors?: string;
};

const TRUTHS: Partial<Record<string, boolean>> = { true: true, 1: true, false: false, 0: false };

/** How a flag's text is read, by the name of its value. Any other value is taken as it stands. */
const READERS: Record<string, [expected: string, read: (text: string) => unknown]> = {
  names: ['names', (text) => text.split(',').flatMap((name) => name.trim() || [])],
  number: ['a whole number', (text) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined)],
  '': ['true or false', (text) => TRUTHS[text.toLowerCase()]],
};

type Flag = [name: string, value: string, path: string, help: string];

const tlsFlags = (role: string): Flag[] => [
  [`${role}-tls`, '', `${role}Tls`, `require TLS to the ${role}`],
  [`${role}-ca`, 'file', `${role}Tls.ca`, 'the same, with this authority'],
  [
    `${role}-verify`,
    '',
    `${role}Tls.rejectUnauthorized`,
    `with --no-${role}-verify, any certificate will do`,
  ],
  [`${role}-cert`, 'file', `${role}Tls.cert`, "the client's certificate"],
  [`${role}-key`, 'file', `${role}Tls.key`, 'and its key'],
];

/** The flags that every command has, not only those of `cdc`. */
const SHARED: Flag[] = [
  ['store', 'url', 'store', 'the database that has the entries, in log mode or without -d'],
  ['table', 'name', 'table', 'with --store, the entry table (default: audit_entry)'],
  ['config', 'file', 'config', 'a JSON file with the settings of log mode'],
];

const OWN: Flag[] = [
  ['source', 'url', 'source', "the application's database (default: that of -d)"],
  ['tables', 'names', 'tables', 'only these tables: a,b or shop.*'],
  ['exclude-tables', 'names', 'excludeTables', 'not these tables'],
  ['schemas', 'names', 'schemas', 'only these schemas'],
  ['exclude-schemas', 'names', 'excludeSchemas', 'not these schemas'],
  ['ignore', 'names', 'ignore', 'without -d, columns to leave out'],
  ['redact', 'names', 'redact', 'without -d, more columns to hide'],
  ['reveal', 'names', 'reveal', 'without -d, columns that only sound secret'],
  ['actor-type', 'name', 'actorType', 'without -d, the type of actors (default: User)'],
  ['record-all', '', 'recordAll', 'also what the application skips'],
  ['slot', 'name', 'slot', 'PostgreSQL (default: audit_trail_<database>)'],
  ['publication', 'name', 'publication', 'PostgreSQL (default: as the slot)'],
  ['event-trigger', '', 'eventTrigger', 'PostgreSQL: publish new tables at once (default)'],
  ['upgrade-guard', '', 'upgradeGuard', 'PostgreSQL: keep tables writable after an upgrade (default)'],
  ['server-id', 'number', 'serverId', 'MariaDB and MySQL (default: random)'],
  ['batch-size', 'number', 'batchSize', 'entries written at once (default: 1000)'],
  ['retry-attempts', 'number', 'retry.attempts', 'failures in a row before it stops (default: no limit)'],
  ['retry-delay', 'number', 'retry.delay', 'ms before the first retry (default: 250)'],
  ['retry-max-delay', 'number', 'retry.maxDelay', 'ms between later ones (default: 30000)'],
  ['lease', 'number', 'lease', 'ms until a standby takes over (default: 10000)'],
  ...tlsFlags('source'),
  ...tlsFlags('store'),
  ['processors', 'file', 'processors', 'a module that exports @AuditProcessor classes'],
  ['seal-key', 'file', 'sealKey', 'seal the entries with this private key'],
  ['port', 'number', 'port', 'serve /health and /metrics'],
  ['host', 'address', 'host', 'for --port (default: 127.0.0.1)'],
];

const ALL: Flag[] = [['data-source', 'file', 'dataSource', ''], ...SHARED, ...OWN];

const optionsOf = (flags: Flag[]): Option[] =>
  flags.flatMap(([name, value, , help]) =>
    value
      ? new Option(`--${name} <${value}>`, help)
      : [new Option(`--${name}`, help), new Option(`--no-${name}`).hideHelp()],
  );

export const sharedOptions = (): Option[] => optionsOf(SHARED);
export const cdcOptions = (): Option[] => optionsOf(OWN);

/** Merges the settings. A flag wins over the environment, and the environment over the `--config` file. */
export function cdcSettings(flags: Record<string, string | boolean | undefined>): CdcSettings {
  const variableOf = (name: string): string => `AUDIT_CDC_${name.toUpperCase().replaceAll('-', '_')}`;
  const file = flags.config ?? process.env[variableOf('config')];
  const settings = file ? readSettings(String(file)) : {};
  for (const [name, kind, path] of ALL) {
    const flag = flags[new Option(`--${name}`).attributeName()];
    // An empty variable is one that a deployment has left unset.
    const text = flag === undefined ? process.env[variableOf(name)]?.trim() || undefined : String(flag);
    if (text === undefined || name === 'config') continue;
    const [expected, read] = READERS[kind] ?? ['', (same: string): string => same];
    const value = read(text);
    if (value === undefined)
      throw new AuditError(
        'INVALID_OPTION',
        `${flag === undefined ? variableOf(name) : `--${name}`} must be ${expected}.`,
      );
    const [key, part] = path.split('.') as [string, string?];
    const earlier = isObject(settings[key]) ? settings[key] : undefined;
    settings[key] = part ? { ...earlier, [part]: value } : value === true && earlier ? earlier : value;
  }
  for (const key of ['dataSource', 'processors', 'sealKey'])
    if (typeof (settings[key] ?? '') !== 'string')
      throw new AuditError('INVALID_OPTION', `"${key}" in ${String(file)} must be the path of a file.`);
  return settings;
}

/** No error shows the file's text, which may hold a password. */
function readSettings(file: string): Record<string, unknown> {
  const refusal = (problem: string): AuditError =>
    new AuditError('INVALID_OPTION', `The settings file ${file} ${problem}.`);
  const text = readText('The settings file', file);
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    const position = / at position (\d+)/.exec(messageOf(error))?.[1];
    throw refusal(
      `is not JSON${position ? `, at line ${text.slice(0, Number(position)).split('\n').length}` : ''}`,
    );
  }
  if (!isObject(parsed)) throw refusal('must hold one object');
  return parsed;
}
