<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import ScheduleDialog from '@renderer/components/ScheduleDialog.vue';
import { useCall } from '@renderer/components/use-call';
import type { CommandWork } from '@shared/agent/work';
import { NSelect } from 'naive-ui';
import { computed, ref } from 'vue';

const { data: sets } = useCall('shards/list', { limit: 100 });
const { data: embeddings } = useCall('embeddings/list', {});

const choice = (label: string, command: string[], kind: string, input: object): CommandWork & { label: string } => ({
  label,
  command,
  work: { kind, input, unconfirmed: true },
});

const choices = computed(() => [
  choice('Prove the isolation of all tenants', ['tenant', 'verify', '--all'], 'tenants/verify', {}),
  choice('Look for schema drift', ['schema', 'diff', '--all'], 'schema/diff', { all: true }),
  ...(sets.value?.sets ?? []).map(({ name }) =>
    choice(`Check shard set ${name}`, ['shards', 'check', name], 'shards/check', { name }),
  ),
  ...(embeddings.value?.definitions ?? []).map(({ name }) =>
    choice(`Embed new text by ${name}`, ['embeddings', 'run', name], 'embed-saved', { definition: name }),
  ),
]);
const options = computed(() => choices.value.map(({ label }) => ({ label, value: label })));
const chosen = ref(choices.value[0].label);
const what = computed(() => choices.value.find(({ label }) => label === chosen.value));
</script>

<template>
  <ScheduleDialog :what="what && { command: what.command, work: what.work }">
    <FormField
      label="What to run"
      hint="For an import, a roll, an export or a migration, set it up on its own page and choose Schedule under its preview."
    >
      <NSelect v-model:value="chosen" :options filterable />
    </FormField>
  </ScheduleDialog>
</template>
