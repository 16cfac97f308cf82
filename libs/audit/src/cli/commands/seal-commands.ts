import type { Command } from 'commander';
import { AuditError } from '../../errors/audit.error.js';
import type { EraseOptions, EraseRequest } from '../../operations/erasure/erase.js';
import { publicKeysFrom } from '../files/key-files.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { actorFlag, counted, note, progress, type Report } from '../output.js';

export const KEY_FLAG = [
  '--key <file>',
  'the private key of a sealed trail (default: the PEM in AUDIT_SEAL_KEY)',
] as const;
export const CHECKPOINT_FLAG = ['--checkpoint <files...>', 'checkpoints that were kept elsewhere'] as const;
export const PUBLIC_KEY_FLAG = [
  '--public-key <files...>',
  'the keys whose seals count; old.pem@1200 only up to that seal',
] as const;

export function addSealCommands(program: Command, run: RunCommand): void {
  program
    .command('seal')
    .description('seal all that is committed, and print the checkpoint')
    .option(...KEY_FLAG)
    .action(({ key }: { key?: string }) => run((trail) => seal(trail, key)));

  program
    .command('checkpoint')
    .description('print the last seal, to keep it elsewhere')
    .requiredOption(...PUBLIC_KEY_FLAG)
    .action(({ publicKey }: { publicKey: string[] }) =>
      run(async (trail) => {
        const json = await trail.seals({ publicKeys: publicKeysFrom(publicKey) }).checkpoint();
        return { json, lines: [JSON.stringify(json)] };
      }),
    );

  program
    .command('erase')
    .description("remove a record's values, or an actor's id and meta, from the entries")
    .argument('[type]', 'an entry type or a table')
    .argument('[id]', 'its key; a JSON array for a composite one')
    .option('--actor <actor>', 'Type:id, or an id')
    .option('--also <parts...>', 'any of reason, meta, owner and tenant')
    .option('--reason <text>', 'recorded with the erasure')
    .option('--dry-run', 'count, and erase nothing')
    .option(...KEY_FLAG)
    .action((type: string | undefined, id: string | undefined, flags: EraseFlags) =>
      run((trail) => erase(trail, { type, id }, flags)),
    );
}

async function seal(trail: Trail, key?: string): Promise<Report> {
  const seals = trail.signing(key);
  if (!seals)
    throw new AuditError('SEAL_KEY_MISSING', 'Give the private key with --key <file>, or in AUDIT_SEAL_KEY.');
  const tell = progress();
  const result = await seals.seal({ onProgress: ({ sealed }) => tell(`${counted(sealed)} so far…`) });
  note(`Sealed ${counted(result.sealed)}.`);
  return { json: result, lines: result.checkpoints.map((one) => JSON.stringify(one)) };
}

type EraseFlags = EraseOptions & { actor?: string; key?: string };

async function erase(
  trail: Trail,
  record: { type?: string; id?: string },
  { key, actor: text, ...options }: EraseFlags,
): Promise<Report> {
  trail.signing(key);
  const actor = actorFlag(text);
  const result = await trail.audit.erase({ ...record, actor } as EraseRequest, options);
  const after = result.dryRun ? [] : ['Feeds and copies follow when their processors reach the erasure.'];
  return {
    json: result,
    lines: [`${result.dryRun ? 'Would erase' : 'Erased'} in ${counted(result.entries)}.`, ...after],
  };
}
