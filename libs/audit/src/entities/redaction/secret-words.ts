// The words by which a secret is known. Columns, and the keys of JSON in every database, share them.

const each = (kinds: string, noun: string): string[] => kinds.split(',').map((kind) => `${kind} ${noun}`);

/** These count also at the end of a longer word, as in `dbpassword`. A space stands for any way to join words. */
export const LONG_STEMS = [
  ...['pass word', 'passwd', 'pass phrase', 'pass code', 'pass hash', ...each('db,smtp,user', 'pass')],
  ...['secret', 'token', 'credential', 'authorization', 'mnemonic', ...each('seed,recovery', 'phrase')],
  ...each('api,access,auth,secret,private,master,recovery,encryption,decryption,signing,hmac,aes', 'key'),
  ...each(
    'recovery,reset,backup,verification,activation,access,auth,security,mfa,two factor,one time',
    'code',
  ),
  ...['social security', 'card number', 'card pin', 'user pin'],
];

/** These hide in ordinary words, such as `spin` and `dropIn`, so they count only where a word begins. */
export const SHORT_STEMS = ['pin', 'otp', 'totp', 'hotp', 'cvv', 'cvc', 'ssn', 'salt', 'jwt', 'pwd'];

/** What may follow a stem in the name of the secret itself. Any other word makes it a fact about the secret. */
export const TAILS = [
  ...'hash hashes hashed digest salt encrypted enc plain raw clear base hex pem json'.split(' '),
  ...'key code codes seed value number no text string data answer last history backup'.split(' '),
  ...'old new confirm confirmation repeat live prod test v'.split(' '),
];

/** This is a secret only as a whole name, so that `boardingPass` is none. */
export const WHOLE_NAME = 'pass';

const COMMON_HINTS = ['pass', 'key', 'code', 'phrase', 'otp', 'pin', 'card'];

/** A text that every spelling of the stem has in lower case. */
export const hintOf = (stem: string): string =>
  COMMON_HINTS.find((hint) => stem.includes(hint)) ?? stem.split(' ')[0]!;

/** The beginning of an escaped ASCII character, behind which any stem can hide. */
export const ESCAPE_HINT = 'u00';

/** A text without any of these has no secret key, and finding that out is cheap. */
export const HINTS = [...new Set([...LONG_STEMS, ...SHORT_STEMS].map(hintOf)), ESCAPE_HINT];

// The patterns below mean the same to JavaScript, PostgreSQL, MariaDB and MySQL.
const JOINT = '[-_ .]?';

export const stemPattern = (stem: string): string =>
  SHORT_STEMS.includes(stem) ? `${stem}(?!s")` : stem.replaceAll(' ', JOINT);

export const ALL_STEMS = [...LONG_STEMS, ...SHORT_STEMS].map(stemPattern).join('|');

/**
 * The two parts, around a list of stems, of the pattern for a JSON key that ends like a secret's, with the first
 * character of its value. Letter case must be ignored. Null, true and false are no secrets, and a number under a
 * plural is a count. `space` is how the engine spells white space in a class.
 */
export function keyPatternAround(space: string): [string, string] {
  const colon = `"[${space}]*:[${space}]*`;
  const [anyValue, noNumber] = [`${colon}[^ntf${space}]`, `${colon}[^-0-9ntf${space}]`];
  const tail = `(?:${JOINT}(?:${TAILS.join('|')}))?${JOINT}[0-9]*`;
  return [`"${WHOLE_NAME}${colon}"|(?:`, `)(?:${tail}${anyValue}|s${noNumber})`];
}

/** Finds a key that spells an ASCII character as an escape. Only decoding it tells whether it is secret. */
export const escapedKeyPattern = (space: string): string => `${ESCAPE_HINT}[2-7][^"]{1,60}"[${space}]*:`;

/** A key that ends like a secret's must also match this, in any letter case, or `WORD_START_PATTERN`. */
export const LONG_PATTERN = LONG_STEMS.map(stemPattern).join('|');

/** Finds a short stem where a word begins, in a key that is between quotes. Letter case matters. */
export const WORD_START_PATTERN = ((stems) =>
  [
    `[^A-Za-z](?:${stems.join('|')})`,
    ...stems.map((stem) => stem[0]!.toUpperCase() + stem.slice(1)),
    `[^A-Z](?:${stems.join('|').toUpperCase()})`,
  ].join('|'))([...SHORT_STEMS, WHOLE_NAME]);

const KEY_SOURCE = keyPatternAround('\\s').join(ALL_STEMS);
const KEY = new RegExp(KEY_SOURCE, 'i');
const KEY_OR_ESCAPE = new RegExp(`${KEY_SOURCE}|${escapedKeyPattern('\\s')}`, 'i');
const LONG = new RegExp(LONG_PATTERN, 'i');
const WORD_START = new RegExp(WORD_START_PATTERN);

const HINT = new RegExp(HINTS.join('|'), 'i');

export const hasHint = (text: string): boolean => HINT.test(text);

export const mayHaveSecretKey = (json: string): boolean => KEY_OR_ESCAPE.test(json);

/** `valueStart` is the first character of the value in JSON. */
export const isSecretKey = (key: string, valueStart: string): boolean =>
  KEY.test(`"${key}":${valueStart}`) && (LONG.test(key) || WORD_START.test(`"${key}"`));
