<script setup lang="ts">
import type { TargetKind, TargetSummary } from '@shared/targets';
import { NSelect, type SelectGroupOption } from 'naive-ui';
import { computed, watch } from 'vue';
import FormField from './FormField.vue';
import { useCall } from './use-call';
import { useTargetSearch } from './use-targets';

/** The model is the target's name. `select` gives its summary, also for a name that was set from outside. */
const { kinds, label = 'Target' } = defineProps<{
  kinds?: TargetKind[];
  label?: string;
  hint?: string;
  disabled?: boolean;
}>();
const name = defineModel<string | null>();
const emit = defineEmits<{ select: [target: TargetSummary | undefined] }>();

const GROUPS: Record<TargetKind, string> = {
  tenant: 'Tenants',
  'shard-set': 'Shard sets',
  shard: 'Shards',
  database: 'Databases',
};

const { typed, targets, more, error, loading, reload } = useTargetSearch(() => kinds);

const options = computed(() =>
  Object.entries(GROUPS).flatMap(([kind, title]): SelectGroupOption[] => {
    const children = targets.value
      .filter((target) => target.kind === kind)
      .map(({ name }) => ({ label: name, value: name }));
    return children.length > 0 ? [{ type: 'group', key: `group:${kind}`, label: title, children }] : [];
  }),
);

// The chosen one need not be among the options. It is kept while a search takes it out of them.
const named = useCall('targets/list', () => (name.value ? { name: name.value, kinds } : undefined));
const chosen = computed(() =>
  (named.data.value?.targets ?? targets.value).find((target) => target.name === name.value),
);
watch(
  () => JSON.stringify(chosen.value),
  () => emit('select', chosen.value),
);
</script>

<template>
  <FormField :label :hint :error="error?.message" class="target">
    <NSelect
      :value="name ?? null"
      :options
      :disabled
      :loading
      filterable
      placeholder="Choose a target"
      @update:value="name = $event"
      @search="typed = $event"
      @update:show="$event ? reload() : (typed = '')"
    >
      <template #empty
        ><span class="muted">{{
          typed ? 'No target matches.' : 'Nothing to choose. Create a tenant or a shard set first.'
        }}</span></template
      >
      <template v-if="more" #action><span class="muted">There are more. Type a part of the name.</span></template>
    </NSelect>
  </FormField>
</template>

<style scoped>
.target {
  min-width: 220px;
}
</style>
