// Takes the secrets out of the JSON values in `audit_changes`. It reads them as text, because the servers' JSON
// functions cannot walk a document, and would respell it. A stored function would need a right of its own.
import type { AuditedEntity } from '../../../../entities/audited-entity.js';
import { type DocumentRules, needlesOf } from '../../../../entities/redaction/documents.js';
import { MASKED_CHANGE, MASKED_OPENING, PLACEHOLDER } from '../../../../entities/redaction/masking.js';
import {
  ALL_STEMS,
  ESCAPE_HINT,
  escapedKeyPattern,
  hintOf,
  HINTS,
  keyPatternAround,
  LONG_PATTERN,
  LONG_STEMS,
  SHORT_STEMS,
  stemPattern,
  WHOLE_NAME,
  WORD_START_PATTERN,
} from '../../../../entities/redaction/secret-words.js';
import { anyOf, bracketed, nested } from '../../sql/sql-text.js';
import { literal } from '../syntax.js';

/** A step reads one key or string, or one character of a secret. */
const MAX_STEPS = 10_000;
/** MySQL fails a search that takes many steps, so a document is searched in pieces that overlap by more than a key. */
const [PIECE, OVERLAP] = [2000, 200];
const SPACE = '[:space:]';

const bytes = (text: string): string => `CAST(${literal(text)} AS BINARY)`;
const asText = (value: string): string => `CONVERT(${value} USING utf8mb4)`;
/** Bytes are searched much faster than text, and latin1 takes any of them. */
const lowered = (value: string): string => `CAST(LOWER(CONVERT(${value} USING latin1)) AS BINARY)`;
const countOf = (mark: string): string => `(LENGTH(audit_gap) - LENGTH(REPLACE(audit_gap, '${mark}', '')))`;

/** Blanks out escapes and keeps the length, so that every quote that is left begins or ends a string. */
const withoutEscapes = (value: string): string => `REPLACE(REPLACE(${value}, X'5C5C', '__'), X'5C22', '__')`;
const withPlainSpaces = (value: string): string =>
  ['09', '0A', '0D'].reduce((inner, hex) => `REPLACE(${inner}, X'${hex}', ' ')`, value);

/** A path has a quote before each key, and the paths of a list are between bars. */
const pathList = (paths: readonly string[]): string =>
  bytes(`|${paths.map((path) => `${path && `"${path.replaceAll('.', '"')}`}|`).join('')}`);
const listHasPath = (list: string): string => `LOCATE(CONCAT('|', audit_path, '|'), ${list})`;

const [BEFORE_STEMS, AFTER_STEMS] = keyPatternAround(SPACE);

const has = (word: string): string => `LOCATE('${word}', audit_lower)`;
const HAS_HINT = anyOf(...HINTS.map(has));

/** The stems whose words the document has. A pattern of all stems would be many times slower. */
const PRESENT_STEMS = bracketed(
  `CONCAT_WS('|',`,
  [
    ...[...LONG_STEMS, ...SHORT_STEMS].map((stem) => {
      const words = new Set([hintOf(stem), ...stem.split(' ')]);
      return `IF(${[...words].map(has).join(' AND ')}, '${stemPattern(stem)}', NULL)`;
    }),
    `IF(${has(`"${WHOLE_NAME}"`)} OR ${has(ESCAPE_HINT)}, 'secret', NULL)`,
  ],
  ')',
);

const SEARCH = `SET audit_lower = ${lowered('audit_document')}, audit_position = 1;
IF ${HAS_HINT} THEN
  SET audit_stems = ${nested(PRESENT_STEMS)};
END IF;
WHILE audit_stems <> '' AND NOT audit_is_suspect AND audit_position <= LENGTH(audit_lower) DO
  SET audit_is_suspect = CONVERT(SUBSTRING(audit_lower, audit_position, ${PIECE + OVERLAP}) USING latin1)
    REGEXP CONCAT('${BEFORE_STEMS}', audit_stems, '${AFTER_STEMS}|${escapedKeyPattern(SPACE)}');
  SET audit_position = audit_position + ${PIECE};
END WHILE;`;

/** A statement compiles its patterns each time that it runs, so this one runs only for a key with a hint. */
const IS_SECRET_KEY = `CONCAT('"', RIGHT(audit_key, ${OVERLAP}), '":', CHAR(ASCII(audit_mark) USING utf8mb4)) REGEXP '(?i)${BEFORE_STEMS}${ALL_STEMS}${AFTER_STEMS}'
AND CONCAT('"', RIGHT(audit_key, ${OVERLAP})) REGEXP '(?i:${LONG_PATTERN})|(?-i:${WORD_START_PATTERN})'`;

/** Moves `audit_position` from the start of a value to the comma or bracket after it. */
const SKIP_VALUE = `SET audit_nesting = 0;
WHILE (audit_nesting > 0 OR audit_mark NOT IN (',', '}')) AND audit_steps <= ${MAX_STEPS} DO
  SET audit_nesting = audit_nesting + (audit_mark IN ('{', '[')) - (audit_mark IN ('}', ']')), audit_steps = audit_steps + 1,
    audit_position = IF(audit_mark = '"', LOCATE('"', audit_plain, audit_position + 1), audit_position) + 1;
  SET audit_mark = SUBSTRING(audit_plain, audit_position, 1);
END WHILE;`;

/** Goes from string to string. The braces between them give the depth, and the keys at each depth the path. */
const SCAN = `SET audit_plain = CONCAT(${withPlainSpaces(withoutEscapes('audit_document'))}, '"');
SET audit_position = 1, audit_quote = LOCATE('"', audit_plain), audit_open_depth = IF(LOCATE('||', audit_revealed), 0, NULL);
WHILE audit_quote < LENGTH(audit_plain) AND audit_steps <= ${MAX_STEPS} DO
  SET audit_gap = SUBSTRING(audit_plain, audit_position, audit_quote - audit_position), audit_key_at = audit_quote;
  SET audit_depth = audit_depth + ${countOf('{')} - ${countOf('}')},
    audit_position = LOCATE('"', audit_plain, audit_key_at + 1) + 1, audit_steps = audit_steps + 1;
  SET audit_quote = LOCATE('"', audit_plain, audit_position);
  SET audit_gap = LTRIM(SUBSTRING(audit_plain, audit_position, audit_quote - audit_position + 1));
  IF LEFT(audit_gap, 1) = ':' THEN
    SET audit_key = JSON_UNQUOTE(${asText('SUBSTRING(audit_document, audit_key_at, audit_position - audit_key_at)')}),
      audit_gap = LTRIM(SUBSTRING(audit_gap, 2));
    SET audit_lower = CAST(LOWER(audit_key) AS BINARY), audit_mark = LEFT(audit_gap, 1),
      audit_path = CONCAT(SUBSTRING_INDEX(audit_path, '"', audit_depth), '"', CAST(REPLACE(audit_key, '"', '?') AS BINARY));
    SET audit_open_depth = IF(audit_open_depth < audit_depth, audit_open_depth, IF(${listHasPath('audit_revealed')}, audit_depth, NULL));
    SET audit_is_secret = ${listHasPath('audit_hidden')} > 0;
    IF NOT audit_is_secret AND audit_open_depth IS NULL AND ${nested(HAS_HINT, 4)} THEN
      SET audit_is_secret = ${nested(IS_SECRET_KEY, 8)};
    END IF;
    IF audit_is_secret AND audit_mark <> 'n' THEN
      SET audit_position = audit_quote + 1 - LENGTH(audit_gap);
      SET audit_kept = CONCAT(audit_kept, SUBSTRING(audit_document, audit_copied, audit_position - audit_copied), '"${PLACEHOLDER}"');
      ${nested(SKIP_VALUE, 6)}
      -- Each secret copies what was kept before it.
      SET audit_copied = audit_position, audit_quote = LOCATE('"', audit_plain, audit_position),
        audit_steps = audit_steps + LENGTH(audit_kept) DIV 10000;
    END IF;
  END IF;
END WHILE;`;

const HIDE_WHOLE = `SET audit_masked = '${MASKED_OPENING}null}';`;

/** Sets `audit_masked` where the JSON string in `audit_stored` holds a secret. */
const maskValue = (hasNeedle: string, exact: string): string => `BEGIN
  DECLARE audit_document, audit_lower, audit_plain, audit_gap, audit_path, audit_kept LONGBLOB DEFAULT '';
  DECLARE audit_mark VARBINARY(1);
  DECLARE audit_key LONGTEXT ${exact};
  DECLARE audit_stems VARCHAR(2000) CHARACTER SET latin1;
  DECLARE audit_position, audit_quote, audit_key_at, audit_depth, audit_open_depth, audit_nesting, audit_steps INT DEFAULT 0;
  DECLARE audit_copied INT DEFAULT 1;
  DECLARE audit_is_suspect, audit_is_secret BOOLEAN;
  DECLARE EXIT HANDLER FOR SQLEXCEPTION, SQLWARNING ${HIDE_WHOLE}
  SET audit_document = JSON_UNQUOTE(${asText('audit_stored')});
  SET audit_is_suspect = ${hasNeedle};
  ${nested(SEARCH)}
  IF audit_is_suspect THEN
    IF JSON_VALID(${asText('audit_document')}) THEN
      ${nested(SCAN, 6)}
    END IF;
    IF audit_steps NOT BETWEEN 1 AND ${MAX_STEPS} THEN
      ${HIDE_WHOLE}
    ELSEIF audit_copied > 1 THEN
      SET audit_masked = CONCAT('${MASKED_OPENING}', JSON_QUOTE(${asText('CONCAT(audit_kept, SUBSTRING(audit_document, audit_copied))')}), '}');
    END IF;
  END IF;
END;`;

interface Document {
  readonly type: string;
  /** The property's path as a JSON key, with its colon. */
  readonly key: string;
  readonly rules: DocumentRules;
}

/** The block that masks the entry in a trigger's variables, or nothing for entities without JSON. Without `type`, it is of the only one. */
export function maskChanges(entities: readonly AuditedEntity[], exact: string, type?: string): string {
  const documents = entities.flatMap(({ type, tracked }) =>
    tracked.flatMap(({ path, document: rules }): Document[] =>
      rules ? [{ type, key: `${JSON.stringify(path)}:`, rules }] : [],
    ),
  );
  if (documents.length === 0) return '';
  const ofDocument = (sqlOf: (document: Document) => string): string =>
    `ELT(audit_number, ${documents.map(sqlOf).join(', ')})`;
  const hasNeedle = ofDocument(({ rules }) =>
    anyOf(...needlesOf(rules).map((needle) => `LOCATE(${bytes(needle)}, audit_document) > 0`)),
  );
  return `BEGIN
  DECLARE audit_bytes, audit_blanked, audit_name, audit_hidden, audit_revealed, audit_member, audit_stored, audit_masked LONGBLOB;
  DECLARE audit_number, audit_start, audit_done, audit_opening, audit_closing INT DEFAULT 0;
  DECLARE audit_has_mask BOOLEAN;
  WHILE audit_number < ${documents.length} DO
    SET audit_number = audit_number + 1;
    SET audit_name = ${ofDocument((one) => (type ? `IF(${type} = ${literal(one.type)}, ${bytes(one.key)}, NULL)` : bytes(one.key)))};
    SET audit_start = LOCATE(CONCAT(audit_name, '{"'), CAST(audit_changes AS BINARY));
    IF audit_start > 0 THEN
      SET audit_bytes = audit_changes, audit_member = '', audit_has_mask = FALSE, audit_done = audit_start,
        audit_hidden = ${ofDocument(({ rules }) => pathList(rules.hidden))},
        audit_revealed = ${ofDocument(({ rules }) => pathList(rules.revealed))};
      SET audit_blanked = ${withoutEscapes('audit_bytes')}, audit_closing = audit_start + LENGTH(audit_name);
      SET audit_opening = LOCATE('":"', audit_blanked, audit_closing);
      WHILE audit_opening BETWEEN 1 AND LOCATE('}', audit_blanked, audit_closing) DO
        SET audit_opening = audit_opening + 2;
        SET audit_closing = LOCATE('"', audit_blanked, audit_opening + 1) + 1;
        SET audit_stored = SUBSTRING(audit_bytes, audit_opening, audit_closing - audit_opening), audit_masked = NULL;
        ${nested(maskValue(hasNeedle, exact), 8)}
        IF audit_masked IS NOT NULL THEN
          SET audit_member = CONCAT(audit_member, SUBSTRING(audit_bytes, audit_done, audit_opening - audit_done), audit_masked);
          SET audit_done = audit_closing, audit_has_mask = TRUE;
        END IF;
        SET audit_opening = LOCATE('":"', audit_blanked, audit_closing);
      END WHILE;
      IF audit_has_mask THEN
        SET audit_closing = LOCATE('}', audit_blanked, audit_closing) + 1;
        SET audit_changes = ${asText(`CONCAT(
          LEFT(audit_bytes, audit_start - 1), audit_name, '${MASKED_CHANGE[0]}', audit_member,
          SUBSTRING(audit_bytes, audit_done, audit_closing - audit_done), '${MASKED_CHANGE[1]}', SUBSTRING(audit_bytes, audit_closing)
        )`)};
      END IF;
    END IF;
  END WHILE;
END;
`;
}
