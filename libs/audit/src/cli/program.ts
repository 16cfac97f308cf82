import { Command, Option } from 'commander';
import { addCdcCommands } from './commands/cdc-commands.js';
import { cdcSettings, sharedOptions } from './commands/cdc-flags.js';
import { addDoctorCommand } from './commands/doctor-command.js';
import { addEntryCommands } from './commands/entry-commands.js';
import { addExportCommand } from './commands/export-command.js';
import { addProcessorCommands } from './commands/processor-commands.js';
import { addSchemaCommands } from './commands/schema-commands.js';
import { addSealCommands } from './commands/seal-commands.js';
import { addTableCommand } from './commands/table-command.js';
import { addUninstallCommand } from './commands/uninstall-command.js';
import { addVerifyCommand } from './commands/verify-command.js';
import { type RunCommand, withTrail } from './open-trail.js';
import { divertOutput, printReport, withoutPasswords } from './output.js';

const FOOTNOTE = `
The file can also export "auditOptions" and "auditFeatures": the arguments of
AuditModule.forRoot and forFeature.

Exit codes: 0 done; 1 status, doctor or verify found a problem; 2 failed.`;

export function createProgram(): Command {
  const program = new Command('audit-trail')
    .description('Manages the triggers and the entries of nestjs-audit-trail.')
    .option('-d, --data-source <file>', 'the file that exports your TypeORM DataSource')
    // TypeORM's own command spells the flag this way.
    .addOption(new Option('--dataSource <file>').hideHelp())
    .option('--json', 'print the result as JSON')
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
    .configureHelp({ showGlobalOptions: true })
    .addHelpText('afterAll', FOOTNOTE)
    // The follower has no result, and its log stays where a container expects it.
    .hook('preAction', (_program, command) => void (command.name() !== 'start' && divertOutput()))
    .exitOverride();
  for (const option of sharedOptions()) program.addOption(option);

  const run: RunCommand = async (work, needsEntities = false) => {
    const flags = program.opts<Record<string, string | undefined>>();
    if (flags.dataSource === undefined && (needsEntities || cdcSettings(flags).store === undefined))
      program.error(
        `error: name the file that exports your DataSource with -d <file>${needsEntities ? '' : ', or the database with --store <url>'}`,
      );
    const report = await withTrail(flags.dataSource, flags, work);
    if (report) printReport(report, Boolean(flags.json));
  };

  addSchemaCommands(program, run);
  addUninstallCommand(program, run);
  addDoctorCommand(program, run);
  addEntryCommands(program, run);
  addTableCommand(program, run);
  addProcessorCommands(program, run);
  addExportCommand(program, run);
  addSealCommands(program, run);
  addVerifyCommand(program, run);
  addCdcCommands(program);
  return program;
}
