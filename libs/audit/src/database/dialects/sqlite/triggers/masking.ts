// Takes the secrets out of JSON in plain SQL, because other programs write without any function of ours.
// Before 3.46, SQLite takes a file for malformed if a statement in it nests more than about 15 brackets deep. So the
// steps stand side by side in a WITH clause. Each is used once, and sees the columns of the query that uses it.
import { type DocumentRules, needlesOf } from '../../../../entities/redaction/documents.js';
import { MASKED_CHANGE, MASKED_OPENING, PLACEHOLDER } from '../../../../entities/redaction/masking.js';
import {
  HINTS,
  LONG_STEMS,
  SHORT_STEMS,
  TAILS,
  WHOLE_NAME,
} from '../../../../entities/redaction/secret-words.js';
import type { SqlSyntax } from '../../dialect.js';
import { allOf, anyOf, bracketed, nested } from '../../sql/sql-text.js';
import { sql } from '../syntax.js';

/** Each secret costs one pass over the document. */
const MAX_SECRETS = 1000;
const MAX_BYTES_PASSED = 50_000_000;
const HIDDEN_WHOLE = `'${MASKED_OPENING}null}'`;
/** Keeps SQLite from merging a subquery into its user, which would work each column out anew at every mention. */
const ONCE = 'LIMIT -1 OFFSET 0';
const DIGITS = '0123456789';

const literal = (text: string): string => sql.literal(text);
const each = (words: readonly string[]): string =>
  `json_each('${JSON.stringify(words.map((word) => word.replaceAll(' ', '')))}')`;
const without = (text: string, marks: string): string =>
  [...marks].reduce((inner, mark) => `replace(${inner}, '${mark}', '')`, text);
const squashed = (text: string): string => without(`lower(${text})`, '-_ .');

/** The endings of secret keys that end a string in `words`, each with its stem. Most documents have none. */
const ENDINGS = `SELECT json_group_object(stem.value || tail.value, stem.value)
FROM (SELECT value FROM ${each([...LONG_STEMS, ...SHORT_STEMS, WHOLE_NAME])}
  WHERE words GLOB '*' || value || '*' ${ONCE}) stem
CROSS JOIN ${each(['', 's', ...TAILS])} tail
WHERE words GLOB '*' || stem.value || tail.value || '["0-9]*'`;

const IS_SHORT = `length(ending.value) <= ${Math.max(...SHORT_STEMS.map(({ length }) => length))}`;

/** Finds a row if the key of `node` is a secret's, as `isSecretKey` decides it. */
const SECRET_ENDING = `SELECT 1 FROM json_each(endings) ending
WHERE rtrim(${squashed('node.key')}, '${DIGITS}') GLOB '*' || ending.key AND CASE
  WHEN ending.value = '${WHOLE_NAME}' THEN lower(node.key) = '${WHOLE_NAME}' AND node.type = 'text'
  WHEN ending.key = ending.value || 's' THEN NOT ${IS_SHORT} AND node.type NOT IN ('integer', 'real')
  ELSE NOT ${IS_SHORT} OR ' ' || node.key GLOB '*[^A-Za-z]' || ending.value || '*'
    OR instr(node.key, upper(substr(ending.value, 1, 1)) || substr(ending.value, 2))
    OR ' ' || node.key GLOB '*[^A-Z]' || upper(ending.value) || '*'
END`;

/** Finds a row if text that is no JSON to SQLite, perhaps for its depth, seems to have a secret key. */
const SEEMING_ENDING = `SELECT 1 FROM json_each(endings) ending
WHERE instr(words, ending.key || '":') OR words GLOB '*' || ending.key || '[0-9]*":*'`;

/** Only SQLite's parser can tell what an escaped key says. */
const SPELLED = `CASE WHEN instr(document, '\\u00') AND json_valid(document)
  THEN (SELECT group_concat(DISTINCT key || '"') FROM json_tree(document)) ELSE document END`;

/** The steps that give each node its `path`, and as `bare` that path without indexes and digits. */
const NODES = {
  quoted: `SELECT key, type, fullkey, replace(fullkey, '"', '') AS path FROM json_tree(document)`,
  halved: `SELECT *, ${without('path', `[]${DIGITS.slice(0, 4)}`)} AS half FROM mask_quoted`,
  nodes: `SELECT *, ${without('half', DIGITS.slice(4))} || '.' AS bare FROM mask_halved`,
};

/** Whether `node` is at the path, or with `orBelow` inside it. Digits are compared apart, because indexes have them too. */
function isAt(path: string, orBelow: boolean): string {
  if (path === '') return 'TRUE';
  const wanted = literal(`$.${path.replace(/\d/g, '')}.`);
  const keys = path.split('.').filter((key) => /\d/.test(key));
  return allOf(
    orBelow ? undefined : `node.key = ${literal(path.slice(path.lastIndexOf('.') + 1))}`,
    orBelow ? `instr(node.bare, ${wanted}) = 1` : `node.bare = ${wanted}`,
    ...keys.map((key) => `instr(replace(node.path, '[', '.') || '.', ${literal(`.${key}.`)})`),
  );
}

/** The steps up to `secrets`, whose one row has the `paths` of the document's secrets. */
function secretSteps({ hidden, revealed }: DocumentRules): Record<string, string> {
  const isRevealed = anyOf(...revealed.map((path) => isAt(path, true)));
  const isSecret = anyOf(
    ...hidden.map((path) => isAt(path, false)),
    allOf(
      `node.type NOT IN ('true', 'false') AND EXISTS (SELECT 1 FROM mask_secret_ending)`,
      isRevealed === 'FALSE' ? undefined : `NOT (${isRevealed})`,
    ),
  );
  const hasPaths = hidden.length + revealed.length > 0;
  return {
    ...(hasPaths && NODES),
    secret_ending: SECRET_ENDING,
    secrets: `SELECT json_group_array(node.fullkey) AS paths FROM ${hasPaths ? 'mask_nodes' : 'json_tree(document)'} node
WHERE typeof(node.key) = 'text' AND node.type <> 'null' AND ${isSecret}`,
  };
}

/**
 * The steps that replace the values at `paths`. They hide the document whole where that would take long, where an
 * older SQLite would refuse a path, or where a secret is still there afterwards, as under a key that occurs twice.
 */
const REPLACING = {
  'step (n, text)': `SELECT 0, document
UNION ALL SELECT n + 1, json_replace(text, json_extract(paths, '$[' || n || ']'), '${PLACEHOLDER}')
FROM mask_step WHERE n < json_array_length(paths)`,
  replaced: `SELECT iif(EXISTS (
  SELECT 1 FROM json_tree(text) rest
  WHERE rest.fullkey IN (SELECT value FROM json_each(paths)) AND rest.atom IS NOT '${PLACEHOLDER}'
), ${HIDDEN_WHOLE}, '${MASKED_OPENING}' || ${sql.jsonString('text')} || '}')
FROM mask_step WHERE n = json_array_length(paths)`,
  masked: `SELECT CASE WHEN paths = '[]' THEN stored
  WHEN json_array_length(paths) > min(${MAX_SECRETS}, ${MAX_BYTES_PASSED} / length(document))
    OR instr(paths, '\\"\\"') OR instr(paths, '\\\\\\"') THEN ${HIDDEN_WHOLE}
  ELSE (SELECT * FROM mask_replaced) END
FROM mask_secrets`,
};

/** The steps up to `joined`, whose one row has both `sides` of the change, masked. */
function steps(before: string, after: string, rules: DocumentRules): Record<string, string> {
  const hasNeedle = anyOf(...needlesOf(rules).map((needle) => `instr(document, ${literal(needle)})`));
  const seemsSecret = anyOf(
    `document GLOB '*\\u00[4-7]*":*' OR EXISTS (SELECT 1 FROM mask_seeming_ending)`,
    hasNeedle,
  );
  return {
    given: `SELECT '"from":' AS side, ${before} AS stored UNION ALL SELECT '"to":', ${after} ${ONCE}`,
    unquoted: `SELECT *, CASE WHEN stored GLOB '"*' THEN json_extract(stored, '$') END AS document FROM mask_given ${ONCE}`,
    spelled: `SELECT *, ${SPELLED} AS spelling FROM mask_unquoted`,
    worded: `SELECT side, stored, document, ${squashed('spelling')} AS words FROM mask_spelled ${ONCE}`,
    found_endings: ENDINGS,
    ended: `SELECT *, (SELECT * FROM mask_found_endings) AS endings FROM mask_worded ${ONCE}`,
    seeming_ending: SEEMING_ENDING,
    ...secretSteps(rules),
    ...REPLACING,
    joined: `SELECT '{' || group_concat(side || CASE WHEN document IS NULL THEN stored
  WHEN NOT json_valid(document) THEN iif(${nested(seemsSecret)}, ${HIDDEN_WHOLE}, stored)
  WHEN endings = '{}' AND NOT ${nested(hasNeedle)} THEN stored
  ELSE (SELECT * FROM mask_masked) END) || '}' AS sides
FROM mask_ended`,
  };
}

/** Lets most changes pass unparsed, and is NULL for the others. LIKE would depend on a setting of the connection. */
function ifHarmless(change: string, rules: DocumentRules): string {
  const needles = needlesOf(rules).map((needle) => literal(needle.replaceAll('"', '')));
  const hasHint = anyOf(
    ...HINTS.map((hint) => `lowered GLOB '*${hint}*'`),
    ...needles.map((one) => `instr(lowered, lower(${one}))`),
  );
  return `(
  SELECT CASE WHEN NOT ${nested(hasHint)} THEN plain END
  FROM (SELECT plain, lower(plain) AS lowered FROM (SELECT ${change} AS plain ${ONCE}) ${ONCE})
)`;
}

/** The syntax of triggers, which unlike other statements can mask. */
export const maskingSql: SqlSyntax = {
  ...sql,
  maskedChange(key, before, after, rules) {
    // The prefix keeps the steps apart from the application's tables, with which ALTER TABLE would rename them.
    const named = Object.entries(steps(before, after, rules)).map(([name, query]) =>
      bracketed(`mask_${name} AS (`, [query], ')'),
    );
    return `coalesce(${ifHarmless(`'{"from":' || ${before} || ',"to":' || ${after} || '}'`, rules)}, (
  WITH RECURSIVE ${nested(named.join(', '))}
  SELECT iif(instr(sides, ':${MASKED_OPENING}'), ${literal(`${MASKED_CHANGE[0]}${key}:`)} || sides || '${MASKED_CHANGE[1]}', sides)
  FROM mask_joined
))`;
  },
};
