<script setup lang="ts">
import { vLabel } from '@renderer/components/label';
import { useCall } from '@renderer/components/use-call';
import { useTargetSearch } from '@renderer/components/use-targets';
import { LOCAL_SERVER, type TargetKind } from '@shared/targets';
import { NSelect, type SelectGroupOption } from 'naive-ui';
import { computed } from 'vue';
import { useSchema, type Scope } from './store';

const { typed, targets, more, loading } = useTargetSearch();
const schema = useSchema();
const { data: plans } = useCall('plans/list', {});

const option = (label: string, scope: Scope): { label: string; value: string } => ({
  label,
  value: JSON.stringify(scope),
});

function ofKind(wanted: TargetKind): ReturnType<typeof option>[] {
  return targets.value
    .filter(({ kind }) => kind === wanted)
    .map(({ name, kind, server }) =>
      kind === 'database' && server !== LOCAL_SERVER
        ? option(`${name} on ${server}`, { target: name, server })
        : option(name, { target: name }),
    );
}

const options = computed(() =>
  Object.entries({
    Many: [option('Every tenant and shard set', { all: true }), option('Every tenant', { allTenants: true })],
    Plans: plans.value?.plans.map(({ name }) => option(`Plan ${name}`, { plan: name })) ?? [],
    Tenants: ofKind('tenant'),
    'Shard sets': ofKind('shard-set'),
    Databases: ofKind('database'),
    Shards: targets.value.flatMap(({ name, shards }) =>
      shards.map((shard) => option(`${name}.${shard}`, { target: `${name}.${shard}` })),
    ),
  }).flatMap(([label, children]): SelectGroupOption[] =>
    children.length > 0 ? [{ type: 'group', key: label, label, children }] : [],
  ),
);
</script>

<template>
  <div v-label="'Work on'" class="row">
    <span class="muted">Work on</span>
    <NSelect
      class="scope"
      :value="JSON.stringify(schema.scope)"
      :options
      :fallback-option="(value) => ({ label: schema.ownerTitle, value })"
      filterable
      @update:value="schema.scope = JSON.parse($event)"
      :loading
      @search="typed = $event"
      @update:show="$event || (typed = '')"
    >
      <template v-if="more" #action
        ><span class="muted">There are more. Type a part of the name.</span></template
      ></NSelect
    >
  </div>
</template>

<style scoped>
.scope {
  width: 260px;
}
</style>
