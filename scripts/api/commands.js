import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Each command with its arguments and flags, and the environment variables that the commands read. */
export async function commandReport({ load, bin }) {
  const { createProgram } = await load(join(dirname(bin), 'program.js'));
  const variables = new Set([...(await computedVariables(createProgram())), ...namedVariables(dirname(bin))]);
  return [
    '# Commands. Each also takes the flags of the commands above it.',
    ...linesOf(createProgram()),
    '',
    '# Environment variables',
    ...[...variables].filter((name) => name.startsWith('AUDIT_')).sort(),
    '',
  ].join('\n');
}

function linesOf(command, parents = []) {
  const path = [...parents, [command.name(), ...command.aliases()].join('|')];
  const parameters = command.registeredArguments.map((argument) => {
    const name = `${argument.name()}${argument.variadic ? '...' : ''}`;
    return `${argument.required ? `<${name}>` : `[${name}]`}${traitsOf(argument)}`;
  });
  return [
    [...path, ...parameters].join(' '),
    ...command.options.map((option) => `  ${option.flags}${traitsOf(option)}`).sort(),
    ...command.commands
      .toSorted((a, b) => (a.name() < b.name() ? -1 : 1))
      .flatMap((child) => linesOf(child, path)),
  ];
}

function traitsOf({ mandatory, argChoices, defaultValue, envVar }) {
  const traits = [
    mandatory && 'required',
    argChoices && `one of ${argChoices.join(', ')}`,
    defaultValue !== undefined && `default ${JSON.stringify(defaultValue)}`,
    envVar && `or ${envVar}`,
  ].filter(Boolean);
  return traits.length > 0 ? ` (${traits.join('; ')})` : '';
}

/** Commander does not know the variables of log mode. A command that finds none set asks for each, and then gives up. */
async function computedVariables(program) {
  const [{ env }, asked] = [process, []];
  process.env = new Proxy({}, { get: (_, name) => void asked.push(String(name)) });
  try {
    await program.parseAsync(['cdc', 'status'], { from: 'user' });
  } catch (error) {
    if (error.code !== 'INVALID_OPTION') throw error;
  } finally {
    process.env = env;
  }
  return asked;
}

/** The variables that the code of the commands spells out. */
const namedVariables = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.js'))
    .flatMap((file) => readFileSync(join(folder, file), 'utf8').match(/(?<=process\.env\.)\w+/g) ?? []);
