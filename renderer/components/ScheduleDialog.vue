<script setup lang="ts">
import { NO_AGENT } from '@shared/agent/schedules';
import type { CommandWork } from '@shared/agent/work';
import { errorText } from '@shared/errors';
import { NCheckbox, NInput, NSelect } from 'naive-ui';
import { computed, ref } from 'vue';
import { toast } from '../app/toasts';
import ChangeDialog from './ChangeDialog.vue';
import { formatTime } from './format';
import FormField from './FormField.vue';
import { useCall } from './use-call';

/** Schedules what is given. The slot is for choosing that. */
const { what } = defineProps<{ what: CommandWork | undefined }>();

const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
const zones = [...new Set(['UTC', here, ...Intl.supportedValuesOf('timeZone')])].map((zone) => ({
  label: zone,
  value: zone,
}));
const [name, cron, zone, makesUp] = [ref(''), ref('30 2 * * *'), ref(here), ref(true)];

const timing = computed(() => (cron.value.trim() ? { cron: cron.value, zone: zone.value } : undefined));
const { data: times, error } = useCall('schedules/next', timing);
const hint = computed(
  () => times.value && `Next, in your time: ${times.value.next.slice(0, 2).map(formatTime).join('; ')}`,
);
const missed = computed(() => (makesUp.value ? ('run-once' as const) : ('skip' as const)));
const input = computed(() =>
  what && timing.value && times.value && name.value
    ? { name: name.value, ...timing.value, missed: missed.value, ...what }
    : undefined,
);
const cli = computed(() => [
  ...['schedule', 'add', name.value, '--cron', cron.value, '--zone', zone.value, '--missed', missed.value, '--'],
  ...(what?.command ?? []),
]);

const onDone = ({ agents }: { agents: number }): void =>
  toast('info', `Schedule ${name.value} is saved. ${agents > 0 ? '' : NO_AGENT}`);
</script>

<template>
  <ChangeDialog title="New schedule" call="schedules/add" action="Add schedule" :input :cli @done="onDone">
    <slot />
    <FormField label="Schedule name"><NInput v-model:value="name" placeholder="nightly" /></FormField>
    <FormField label="When (minute, hour, day, month, weekday)" :hint :error="error && errorText(error)">
      <NInput v-model:value="cron" class="mono" placeholder="30 2 * * *" />
    </FormField>
    <FormField label="Time zone"><NSelect v-model:value="zone" :options="zones" filterable /></FormField>
    <NCheckbox v-model:checked="makesUp">If no agent ran when it was due, run it once afterwards</NCheckbox>
  </ChangeDialog>
</template>
