<script setup lang="ts">
import type { LeaveOut } from '@shared/selection';
import { NCheckbox, NSelect } from 'naive-ui';
import { computed, onBeforeUnmount } from 'vue';
import FormField from './FormField.vue';
import { useTargetSearch } from './use-targets';

/** For the form of a job on many targets. */
const leaveOut = defineModel<LeaveOut>({ required: true });
// The choice is for one job, and must not narrow the next one unseen.
onBeforeUnmount(() => (leaveOut.value = {}));

const { typed, targets, more, error } = useTargetSearch(() => ['tenant', 'shard-set']);
const options = computed(() => targets.value.map(({ name }) => ({ label: name, value: name })));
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
      @search="typed = $event"
      @update:show="typed = ''"
      ><template v-if="more" #action
        ><span class="muted">There are more. Type a part of the name.</span></template
      ></NSelect
    >
  </FormField>
  <NCheckbox :checked="leaveOut.skipBusy ?? false" @update:checked="leaveOut = { ...leaveOut, skipBusy: $event }">
    Skip those that another job holds
  </NCheckbox>
</template>
