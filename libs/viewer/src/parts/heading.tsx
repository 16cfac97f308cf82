import type { ComponentChildren, JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { options } from '../data/api.js';

export function Heading({
  title,
  subtitle,
  isLive,
  children,
}: {
  title: string;
  subtitle?: string;
  isLive?: boolean;
  children?: ComponentChildren;
}): JSX.Element {
  useEffect(() => void (document.title = `${title} · ${options.title}`), [title]);
  return (
    <div class="heading">
      <h1>
        <bdi>{title}</bdi>
      </h1>
      {subtitle && subtitle !== title && <bdi class="muted">{subtitle}</bdi>}
      {isLive && (
        <span class="live small" title="New entries appear as they happen.">
          Live
        </span>
      )}
      <span class="row push">{children}</span>
    </div>
  );
}
