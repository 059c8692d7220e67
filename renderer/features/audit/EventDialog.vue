<script setup lang="ts">
import CodeBlock from '@renderer/components/CodeBlock.vue';
import FactList from '@renderer/components/FactList.vue';
import { formatTime } from '@renderer/components/format';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import type { AuditEvent } from '@shared/audit';
import { NButton } from 'naive-ui';
import { computed } from 'vue';

const { event } = defineProps<{ event: AuditEvent }>();
const emit = defineEmits<{ close: [] }>();

const facts = computed(() => ({
  When: formatTime(event.at),
  Who: event.who,
  Action: event.action,
  Outcome: event.outcome,
  Job: event.job,
  Targets: event.targets?.join(', '),
  Reason: event.reason,
  Error: event.error,
}));
</script>

<template>
  <ModalDialog show :title="event.what" :width="640" @update:show="emit('close')">
    <FactList :facts />
    <CodeBlock v-if="event.details" :text="event.details" label="details" />
    <template #actions><NButton @click="emit('close')">Close</NButton></template>
  </ModalDialog>
</template>
