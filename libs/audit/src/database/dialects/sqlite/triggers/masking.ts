// Takes the secrets out of JSON in plain SQL, because other programs write without any function of ours.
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
import { allOf, anyOf, nested } from '../../sql/sql-text.js';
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
const ENDINGS = `(SELECT json_group_object(stem.value || tail.value, stem.value)
  FROM (SELECT value FROM ${each([...LONG_STEMS, ...SHORT_STEMS, WHOLE_NAME])}
    WHERE words GLOB '*' || value || '*' ${ONCE}) stem
  CROSS JOIN ${each(['', 's', ...TAILS])} tail
  WHERE words GLOB '*' || stem.value || tail.value || '["0-9]*')`;

const IS_SHORT = `length(ending.value) <= ${Math.max(...SHORT_STEMS.map(({ length }) => length))}`;

/** Whether the key of `node` is a secret's, as `isSecretKey` decides it. */
const IS_SECRET_KEY = `node.type NOT IN ('true', 'false') AND EXISTS (
  SELECT 1 FROM json_each(endings) ending
  WHERE rtrim(${squashed('node.key')}, '${DIGITS}') GLOB '*' || ending.key AND CASE
    WHEN ending.value = '${WHOLE_NAME}' THEN lower(node.key) = '${WHOLE_NAME}' AND node.type = 'text'
    WHEN ending.key = ending.value || 's' THEN NOT ${IS_SHORT} AND node.type NOT IN ('integer', 'real')
    ELSE NOT ${IS_SHORT} OR ' ' || node.key GLOB '*[^A-Za-z]' || ending.value || '*'
      OR instr(node.key, upper(substr(ending.value, 1, 1)) || substr(ending.value, 2))
      OR ' ' || node.key GLOB '*[^A-Z]' || upper(ending.value) || '*'
  END
)`;

/** Whether text that is no JSON to SQLite, perhaps for its depth, seems to have a secret key. */
const SEEMS_SECRET = `document GLOB '*\\u00[4-7]*":*' OR EXISTS (
  SELECT 1 FROM json_each(endings) ending WHERE instr(words, ending.key || '":') OR words GLOB '*' || ending.key || '[0-9]*":*'
)`;

/** Whether `node` is at the path, or with `orBelow` inside it. Digits are compared apart, because indexes have them too. */
function isAt(path: string, orBelow: boolean): string {
  if (path === '') return 'TRUE';
  const own = `${without('node.fullkey', `"[]${DIGITS}`)} || '.'`;
  const wanted = literal(`$.${path.replace(/\d/g, '')}.`);
  const keys = path.split('.').filter((key) => /\d/.test(key));
  return allOf(
    orBelow ? undefined : `node.key = ${literal(path.slice(path.lastIndexOf('.') + 1))}`,
    orBelow ? `instr(${own}, ${wanted}) = 1` : `${own} = ${wanted}`,
    ...keys.map(
      (key) => `instr(replace(${without('node.fullkey', '"')}, '[', '.') || '.', ${literal(`.${key}.`)})`,
    ),
  );
}

/**
 * Replaces the values at `paths`. It hides the document whole where that would take long, where an older SQLite
 * would refuse a path, or where a secret is still there afterwards, as under a key that occurs twice.
 */
const REPLACED = `CASE WHEN paths = '[]' THEN stored
  WHEN json_array_length(paths) > min(${MAX_SECRETS}, ${MAX_BYTES_PASSED} / length(document))
    OR instr(paths, '\\"\\"') OR instr(paths, '\\\\\\"') THEN ${HIDDEN_WHOLE}
  ELSE (
    WITH RECURSIVE step (n, text) AS (
      SELECT 0, document
      UNION ALL SELECT n + 1, json_replace(text, json_extract(paths, '$[' || n || ']'), '${PLACEHOLDER}')
      FROM step WHERE n < json_array_length(paths)
    )
    SELECT iif(EXISTS (
      SELECT 1 FROM json_tree(text) rest
      WHERE rest.fullkey IN (SELECT value FROM json_each(paths)) AND rest.atom IS NOT '${PLACEHOLDER}'
    ), ${HIDDEN_WHOLE}, '${MASKED_OPENING}' || ${sql.jsonString('text')} || '}')
    FROM step WHERE n = json_array_length(paths)
  ) END`;

function maskedSide(rules: DocumentRules): string {
  const hasNeedle = anyOf(...needlesOf(rules).map((needle) => `instr(document, ${literal(needle)})`));
  const isRevealed = anyOf(...rules.revealed.map((path) => isAt(path, true)));
  const isSecret = anyOf(
    ...rules.hidden.map((path) => isAt(path, false)),
    allOf(IS_SECRET_KEY, isRevealed === 'FALSE' ? undefined : `NOT (${isRevealed})`),
  );
  return `CASE WHEN document IS NULL THEN stored
  WHEN NOT json_valid(document) THEN iif(${nested(anyOf(SEEMS_SECRET, hasNeedle))}, ${HIDDEN_WHOLE}, stored)
  WHEN endings = '{}' AND NOT ${hasNeedle} THEN stored
  ELSE (
    SELECT ${nested(REPLACED, 4)}
    FROM (
      SELECT json_group_array(node.fullkey) AS paths FROM json_tree(document) node
      WHERE typeof(node.key) = 'text' AND node.type <> 'null' AND ${nested(isSecret, 6)}
    )
  ) END`;
}

/** Only SQLite's parser can tell what an escaped key says. */
const WORDS = squashed(`CASE WHEN instr(document, '\\u00') AND json_valid(document)
  THEN (SELECT group_concat(DISTINCT key || '"') FROM json_tree(document)) ELSE document END`);

/** Lets most documents pass unparsed. LIKE would depend on a setting of the connection. */
function mayHaveSecret(text: string, rules: DocumentRules): string {
  const needles = needlesOf(rules).map((needle) => literal(needle.replaceAll('"', '')));
  const hasHint = anyOf(
    ...HINTS.map((hint) => `lowered GLOB '*${hint}*'`),
    ...needles.map((one) => `instr(lowered, lower(${one}))`),
  );
  return `(SELECT ${nested(hasHint)} FROM (SELECT lower(${text}) AS lowered ${ONCE}))`;
}

/** The syntax of triggers, which unlike other statements can mask. */
export const maskingSql: SqlSyntax = {
  ...sql,
  maskedChange: (
    key,
    before,
    after,
    rules,
  ) => `CASE WHEN ${mayHaveSecret(`${before} || ${after}`, rules)} THEN (
  SELECT iif(instr(sides, ':${MASKED_OPENING}'), ${literal(`${MASKED_CHANGE[0]}${key}:`)} || sides || '${MASKED_CHANGE[1]}', sides)
  FROM (
    SELECT '{' || group_concat(side || ${nested(maskedSide(rules), 4)}) || '}' AS sides
    FROM (
      SELECT *, ${nested(ENDINGS, 6)} AS endings
      FROM (
        SELECT *, ${nested(WORDS, 8)} AS words
        FROM (
          SELECT *, CASE WHEN stored GLOB '"*' THEN json_extract(stored, '$') END AS document
          FROM (SELECT '"from":' AS side, ${before} AS stored UNION ALL SELECT '"to":', ${after} ${ONCE}) ${ONCE}
        ) ${ONCE}
      ) ${ONCE}
    )
  )
) ELSE '{"from":' || ${before} || ',"to":' || ${after} || '}' END`,
};
