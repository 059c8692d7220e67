<script setup lang="ts">
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import FormField from '@renderer/components/FormField.vue';
import { labelTexts, readLabels, type ServerSettings } from '@shared/placement';
import { NCheckbox, NInput, NInputNumber } from 'naive-ui';
import { computed, ref } from 'vue';

const { server } = defineProps<{ server: ServerSettings }>();

const capacity = ref(server.capacity ?? null);
const text = ref(labelTexts(server.labels).join(', '));
const draining = ref(server.draining ?? false);

const input = computed(() => {
  const labels = readLabels(text.value);
  const unlabel = Object.keys(server.labels ?? {}).filter((key) => !Object.hasOwn(labels, key));
  return { name: server.name, capacity: capacity.value, labels, unlabel, draining: draining.value };
});
const cli = computed(() => [
  ...['server', 'set', server.name],
  ...(capacity.value === null ? ['--no-capacity'] : ['--capacity', String(capacity.value)]),
  ...labelTexts(input.value.labels).flatMap((label) => ['--label', label]),
  ...input.value.unlabel.flatMap((key) => ['--unlabel', key]),
  draining.value ? '--draining' : '--no-draining',
]);
</script>

<template>
  <ChangeDialog :title="`What ${server.name} takes`" call="placement/set" action="Save" :input :cli>
    <FormField label="Capacity" hint="The most databases of tenants and shards.">
      <NInputNumber v-model:value="capacity" :min="0" :precision="0" :show-button="false" placeholder="No limit" />
    </FormField>
    <FormField label="Labels" hint="A plan or one of its fields can require them.">
      <NInput v-model:value="text" placeholder="region=eu, tier=fast" />
    </FormField>
    <NCheckbox v-model:checked="draining">Put no new tenant on it</NCheckbox>
  </ChangeDialog>
</template>
