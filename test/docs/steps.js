// Reads a page as the steps that its reader takes.

const PARTS =
  /(?<skip><!-- Not run[^>]*-->\s+)?^```(?<language>\w*)\n(?<code>[^]*?)^```$|Add\s+`(?<name>\w+)`\s+to\s+the\s+`(?<list>\w+)`\s+of\s+`AppModule`/gm;

/** A command goes on in the next line if that is indented. */
const commandsIn = (code) => code.trim().split(/\n(?! )/);

/**
 * A `ts` block is a file, which its first line names. A `sh` block is commands, and a `text` block what the commands
 * before it print. The sentence "Add `X` to the `providers` of `AppModule`" is a step too.
 */
export function stepsOf(markdown) {
  return [...markdown.matchAll(PARTS)].flatMap(({ groups: { skip, language, code, name, list } }) => {
    if (skip) return [];
    if (name) return { name, list };
    if (language === 'sh') return { commands: commandsIn(code) };
    if (language === 'text') return { output: code.trim() };
    const path = language === 'ts' && /^\/\/ (src\/\S+)\n/.exec(code)?.[1];
    if (!path) throw new Error(`This block names no file, and so cannot be run:\n${code}`);
    return { path, code };
  });
}

/** Gives the sources after a step that writes a file or lists something in `AppModule`. */
export function applied(sources, { path, code, name, list }) {
  if (path) return { ...sources, [path]: code };
  if (!name) return sources;
  const file = Object.keys(sources).find((one) =>
    RegExp(`export (class|const) ${name}\\b`).test(sources[one]),
  );
  if (!file) throw new Error(`No file exports ${name}.`);
  const module = sources['src/app.module.ts'].replace(`${list}: [`, `$&${name}, `);
  const from = file.replace(/^src(.*)\.ts$/, '.$1.js');
  return { ...sources, 'src/app.module.ts': `import { ${name} } from '${from}';\n${module}` };
}

/** In an expected output, `…` stands for anything. Line breaks and indentation do not count. */
export function patternOf(output) {
  const escaped = output.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return RegExp(escaped.replace(/\s+/g, '\\s+').replaceAll('…', '[^]*'));
}
