import type { TargetKind, TargetSummary } from '@shared/targets';
import { computed, ref, shallowRef, watch, type Ref } from 'vue';
import { useCall, type CallState } from './use-call';
import { PAGE_SIZE, usePausedText } from './use-pages';

export interface TargetSearch extends Pick<CallState<unknown>, 'error' | 'loading' | 'reload'> {
  /** What the operator is typing into the picker. */
  typed: Ref<string>;
  /** The first few of each kind that match it, and always the one of exactly that name. */
  targets: Ref<TargetSummary[]>;
  more: Ref<boolean>;
}

/** The options of a picker, searched on the server. */
export function useTargetSearch(kinds: () => TargetKind[] | undefined = () => undefined): TargetSearch {
  const typed = ref('');
  const { text } = usePausedText(typed);
  // A shard is `set.shard`, and is found through its set.
  const part = computed(() => text.value?.replace(/\.[^.]*$/, ''));
  const found = useCall('targets/list', () => ({ kinds: kinds(), text: part.value, limit: PAGE_SIZE }));
  const latest = shallowRef(found.data.value);
  watch(found.data, (data) => data && (latest.value = data));
  const more = computed(() => latest.value?.more ?? false);
  const exact = useCall('targets/list', () =>
    more.value && text.value ? { kinds: kinds(), name: text.value } : undefined,
  );
  const targets = computed(() => {
    const all = [...(exact.data.value?.targets ?? []), ...(latest.value?.targets ?? [])];
    return [...new Map(all.map((target) => [`${target.kind}/${target.server}/${target.name}`, target])).values()];
  });
  const loading = computed(() => found.loading.value && !found.data.value);
  return { typed, targets, more, loading, error: found.error, reload: found.reload };
}
