import type { AuditedTable } from '../../../../entities/audited-entity.js';
import { needlesOf } from '../../../../entities/redaction/documents.js';
import { MASKED_CHANGE, MASKED_OPENING, PLACEHOLDER } from '../../../../entities/redaction/masking.js';
import {
  ALL_STEMS,
  escapedKeyPattern,
  HINTS,
  keyPatternAround,
  LONG_PATTERN,
  WORD_START_PATTERN,
} from '../../../../entities/redaction/secret-words.js';
import type { SqlSyntax } from '../../dialect.js';
import type { PostgresStore } from '../store.js';
import { inputText, literal, sql } from '../syntax.js';
import { defineFunction, type FunctionDefinition } from './definitions.js';

/** Taking a document apart costs some microseconds for each of its quotes and brackets. */
const MAX_MARKS = 100_000;
const SPACE = '[:space:]';
const RULES = 'hidden text[], needles text[], revealed text[]';
const HEADER = 'RETURNS text LANGUAGE plpgsql';
/** A string, with its colon if it is a key; a bracket; or whatever lies between those. */
const TOKEN = String.raw`"(?:[^"\\]|\\.)*"(?:\s*:\s*)?|[][{}]|[^][{}"]+`;

const list = (items: readonly string[]): string => literal(inputText(items));

/** The collation keeps the database's locale from folding letters in its own way. */
const hasHint = (text: string): string =>
  `lower(${text} COLLATE "C") LIKE ANY (${list(HINTS.map((hint) => `%${hint}%`))})`;

const MASK = `DECLARE
  key_pattern CONSTANT text := ${literal(keyPatternAround(SPACE).join(ALL_STEMS))};
  document text := stored::json #>> '{}';
  -- The text of an array of documents escapes their quotes.
  unescaped text := replace(document, ${literal('\\"')}, '"');
  pieces text[];
  token text;
  path text[] := '{}';
  depth integer := 0;
  key text;
  -- While a secret is skipped, this counts its open brackets.
  nesting integer;
  is_masked boolean := false;
BEGIN
  IF document IS NULL OR NOT (
    unescaped COLLATE "C" ~* (key_pattern || ${literal(`|${escapedKeyPattern(SPACE)}`)})
    OR EXISTS (SELECT FROM unnest(needles) needle WHERE strpos(unescaped, needle) > 0)
  ) THEN
    RETURN stored;
  END IF;
  IF length(document) - length(replace(replace(replace(document, '"', ''), '[', ''), '{', '')) > ${MAX_MARKS} THEN
    RETURN '${MASKED_OPENING}null}';
  END IF;
  PERFORM document::json;
  FOR token IN SELECT hit[1] FROM regexp_matches(document, ${literal(TOKEN)}, 'g') hit LOOP
    IF key IS NOT NULL THEN
      IF (cardinality(hidden) > 0 AND left(token, 1) <> 'n' AND array_to_string(path, '.') = ANY (hidden)) OR (
        ${hasHint('key')}
        AND concat('"', key, '":', left(token, 1)) COLLATE "C" ~* key_pattern
        AND (key COLLATE "C" ~* ${literal(LONG_PATTERN)}
          OR concat('"', key) COLLATE "C" ~ ${literal(WORD_START_PATTERN)})
        AND NOT concat(array_to_string(path, '.'), '.') COLLATE "C" ^@ ANY (revealed)
      ) THEN
        pieces := array_append(pieces, '"${PLACEHOLDER}"');
        nesting := 0;
        is_masked := true;
      END IF;
      key := NULL;
    END IF;
    IF nesting IS NOT NULL THEN
      IF nesting > 0 OR left(token, 1) IN ('{', '[', '"') OR (token <> '}' AND strpos(token, ',') = 0) THEN
        nesting := nesting + CASE WHEN token IN ('{', '[') THEN 1 WHEN token IN ('}', ']') THEN -1 ELSE 0 END;
        CONTINUE;
      END IF;
      token := substr(token, strpos(token, ','));
      nesting := NULL;
    END IF;
    pieces := array_append(pieces, token);
    IF token IN ('{', '}') THEN
      depth := depth + CASE token WHEN '{' THEN 1 ELSE -1 END;
    ELSIF left(token, 1) = '"' AND right(token, 1) <> '"' THEN
      key := rtrim(token, E': \\t\\r\\n')::json #>> '{}';
      path := path[1:depth - 1] || key;
    END IF;
  END LOOP;
  RETURN CASE WHEN is_masked THEN concat('${MASKED_OPENING}', to_json(array_to_string(pieces, '')), '}') ELSE stored END;
EXCEPTION WHEN data_exception OR program_limit_exceeded OR feature_not_supported THEN
  -- The text is no JSON, or is nested too deeply.
  RETURN '${MASKED_OPENING}null}';
END`;

/** The functions that take the secrets out of JSON. Only a database with such a column has them. */
export class Masking {
  private readonly mask: FunctionDefinition;
  private readonly change: FunctionDefinition;

  constructor({ schema, names }: PostgresStore) {
    this.mask = defineFunction(schema, `${names.entry}_mask`, {
      parameters: `stored text, ${RULES}`,
      header: HEADER,
      code: MASK,
    });
    const side = (name: string): string => `${name} := ${this.mask.sql}(${name}, hidden, needles, revealed);`;
    const plain = `'{"from":', before, ',"to":', after, '}'`;
    this.change = defineFunction(schema, `${names.entry}_json_change`, {
      parameters: `key text, before text, after text, ${RULES}`,
      header: HEADER,
      code: `BEGIN
  IF cardinality(hidden) > 0 OR ${hasHint('(before || after)')} THEN
    ${side('before')}
    ${side('after')}
    IF left(before, 1) = '{' OR left(after, 1) = '{' THEN
      RETURN concat('${MASKED_CHANGE[0]}', key, ':', ${plain}, '${MASKED_CHANGE[1]}');
    END IF;
  END IF;
  RETURN concat(${plain});
END`,
    });
  }

  neededBy(tables: readonly AuditedTable[]): FunctionDefinition[] {
    const fields = tables.flatMap(({ entities }) => entities.flatMap(({ tracked }) => tracked));
    return fields.some(({ document }) => document) ? [this.mask, this.change] : [];
  }

  get syntax(): SqlSyntax {
    return {
      ...sql,
      maskedChange: (key, before, after, rules) => {
        const prefixes = rules.revealed.map((path) => path && `${path}.`);
        const lists = [rules.hidden, needlesOf(rules), prefixes].map(list);
        return `${this.change.sql}(${[literal(key), before, after, ...lists].join(', ')})`;
      },
    };
  }
}
