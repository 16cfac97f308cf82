import type { JSX } from 'preact';
import { linkTo } from '../data/route.js';
import type { Entry, Labels, Reference } from '../data/types.js';
import { Tag } from './states.js';

export const idText = ({ type, id }: Reference): string => `${type} ${id}`.trim();
export const nameOf = (reference: Reference, labels: Labels = {}): string =>
  labels[`${reference.type}:${reference.id}`] ?? idText(reference);

export function RecordLink({ record, labels }: { record: Reference; labels?: Labels }): JSX.Element {
  const name = nameOf(record, labels);
  return (
    <span>
      <a href={record.id ? linkTo('record', { ...record }) : linkTo('', { type: record.type })}>
        <bdi>{name}</bdi>
      </a>
      {name !== idText(record) && <bdi class="muted small after"> {idText(record)}</bdi>}
    </span>
  );
}

interface ActorProps {
  entry: Entry;
  labels?: Labels;
}

/** Shows who made an entry: "Bob", or "Ann as Bob" where Ann acted in his name. */
export function ActorLink({ entry, labels }: ActorProps): JSX.Element {
  const { impersonator } = entry;
  if (!impersonator) return <Actor entry={entry} labels={labels} />;
  return (
    <span>
      <a
        class="actor"
        href={linkTo('', { impersonator: `${impersonator.type}:${impersonator.id}` })}
        title={`${idText(impersonator)}, acting in another's name`}
      >
        <bdi>{nameOf(impersonator, labels)}</bdi>
      </a>{' '}
      as <Actor entry={entry} labels={labels} />
    </span>
  );
}

function Actor({ entry: { actor, erased, requestId }, labels }: ActorProps): JSX.Element {
  if (actor)
    return (
      <a class="actor" href={linkTo('actor', { actor: `${actor.type}:${actor.id}` })} title={idText(actor)}>
        <bdi>{nameOf(actor, labels)}</bdi>
      </a>
    );
  if (erased?.includes('actor'))
    return (
      <Tag kind="erased" title="The actor was erased on request.">
        Erased person
      </Tag>
    );
  if (requestId)
    return (
      <Tag kind="nobody" title="A request without a signed-in user.">
        Anonymous
      </Tag>
    );
  return (
    <Tag
      kind="nobody"
      title="The entry cannot tell whether the application wrote this itself, or another program or a person with SQL."
    >
      No user
    </Tag>
  );
}
