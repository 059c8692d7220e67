import { groupBy, someOf, unique } from '@shared/collections';
import type { Alert } from '@shared/health';
import { lackedLabels, requiredLabels, type ServerSettings } from '@shared/placement';
import { partsOf, type Sample } from '../sample';
import { mendBy, quoted } from './mend';

const NAMES_SHOWN = 5;

export function serverAlerts({ servers, targets }: Sample, settings: ServerSettings[]): Alert[] {
  const rebalance = mendBy('Move what does not fit', 'fleet-rebalance', {}, ['fleet', 'rebalance']);
  const held = groupBy(
    targets.flatMap(({ databases }) => databases),
    ({ server }) => server,
  );
  const unreachable = servers.flatMap(({ name, fault }): Alert[] => {
    if (!fault) return [];
    const names = targets
      .filter((target) => partsOf(target).some(({ server }) => server === name))
      .map((target) => target.name);
    const message = `Server ${name}, which holds ${someOf(names, NAMES_SHOWN)}, cannot be reached. ${fault}`;
    return [
      {
        kind: 'server-unreachable',
        target: name,
        severity: 'critical',
        message,
        remedy: `Try it with ${quoted('server', 'test', name)}.`,
      },
    ];
  });
  const full = settings.flatMap(({ name, capacity = Infinity }): Alert[] => {
    const databases = held.get(name)?.length ?? 0;
    const message = `Server ${name} holds ${databases} databases, and its capacity is ${capacity}.`;
    return databases > capacity
      ? [{ kind: 'server-full', target: name, severity: 'warning', message, ...rebalance }]
      : [];
  });
  const misplaced = targets.flatMap(({ name, tenant, plan = {}, databases }): Alert[] => {
    const wanted = requiredLabels(plan, tenant?.fields);
    const lacks = unique(databases.map(({ server }) => server)).flatMap((server) =>
      lackedLabels(settings.find((stated) => stated.name === server) ?? { name: server }, wanted).map(
        (label) => `${label}, which server ${server} lacks`,
      ),
    );
    const message = `${name} needs the label ${lacks.join(', and ')}.`;
    return lacks.length > 0
      ? [{ kind: 'label-missing', target: name, tenant: name, severity: 'warning', message, ...rebalance }]
      : [];
  });
  return [...unreachable, ...full, ...misplaced];
}
