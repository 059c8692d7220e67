<script setup lang="ts">
import type { LeaveOut } from '@shared/selection';
import { NCheckbox, NSelect } from 'naive-ui';
import { computed } from 'vue';
import FormField from './FormField.vue';
import { useCall } from './use-call';

/** For the form of a job on many targets. */
const leaveOut = defineModel<LeaveOut>({ required: true });

const { data, error } = useCall('targets/list', {});
const options = computed(() =>
  data.value?.targets.filter(({ kind }) => kind !== 'database').map(({ name }) => ({ label: name, value: name })),
);
</script>

<template>
  <FormField label="Leave out" :error="error?.message">
    <NSelect
      :value="leaveOut.except ?? []"
      :options
      multiple
      filterable
      placeholder="No tenant or shard set"
      @update:value="leaveOut = { ...leaveOut, except: [...$event] }"
    />
  </FormField>
  <NCheckbox :checked="leaveOut.skipBusy ?? false" @update:checked="leaveOut = { ...leaveOut, skipBusy: $event }">
    Skip those that another job holds
  </NCheckbox>
</template>
