import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';

/** The report of each subpath, by the name of its file. */
export function typeReports({ root, subpaths }) {
  const folder = mkdtempSync(join(tmpdir(), 'api-report-'));
  const entries = subpaths.map(({ name, file }) => ({ name, file: file.replace(/\.js$/, '.d.ts') }));
  const files = entries.map(({ file }) => file);
  const configOf = ({ name, file }) =>
    ExtractorConfig.prepare({
      packageJsonFullPath: join(root, 'package.json'),
      configObject: {
        projectFolder: root,
        mainEntryPointFilePath: file,
        newlineKind: 'lf',
        compiler: {
          overrideTsconfig: {
            files,
            compilerOptions: { target: 'es2023', module: 'nodenext', types: ['node'], skipLibCheck: true },
          },
        },
        apiReport: {
          enabled: true,
          reportFileName: name,
          reportFolder: folder,
          reportTempFolder: folder,
          includeForgottenExports: true,
        },
        messages: {
          compilerMessageReporting: { default: { logLevel: 'error' } },
          extractorMessageReporting: { default: { logLevel: 'none' } },
          tsdocMessageReporting: { default: { logLevel: 'none' } },
        },
      },
    });
  try {
    // One compiler serves all subpaths, because loading the peers' types takes most of the time.
    const compilerState = CompilerState.create(configOf(entries[0]));
    return Object.fromEntries(
      entries.map((entry) => {
        const errors = [];
        const messageCallback = (message) => {
          message.handled = true;
          if (message.logLevel === 'error') errors.push(message.formatMessageWithLocation(root));
        };
        Extractor.invoke(configOf(entry), { compilerState, localBuild: true, messageCallback });
        if (errors.length > 0) throw new Error(errors.join('\n'));
        const name = `${entry.name}.api.md`;
        return [name, declarationsOf(readFileSync(join(folder, name), 'utf8'))];
      }),
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * Drops what changes while the API does not: imports, comments, and notes on missing comments.
 * A long union gets a line for each member, so that a diff shows which one is gone.
 */
const declarationsOf = (report) =>
  report
    .replace(/^(import .*| *\/\/ (?!.*@deprecated).*)\n/gm, '')
    .replace(/\s*\/\*\*[^]*?\*\/\s*/g, ' ')
    .replace(/ = ('\w+'( \| '\w+'){7,});/g, (_, union) => ` =\n    | ${union.replaceAll(' | ', '\n    | ')};`)
    .replaceAll(' (undocumented)', '')
    .replace(/\n{3,}/g, '\n\n');
