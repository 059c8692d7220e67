<script setup lang="ts">
import { AUTO_SERVER } from '@shared/placement';
import { NSelect } from 'naive-ui';
import { computed } from 'vue';
import { useServers } from '../app/servers';
import FormField from './FormField.vue';

/** With `auto`, Heddle can be left to choose among several. */
const { label = 'Server', auto = false } = defineProps<{
  label?: string;
  hint?: string;
  disabled?: boolean;
  auto?: boolean;
}>();
const name = defineModel<string>({ required: true });

const servers = useServers();
const options = computed(() => [
  ...servers.servers.map((server) => ({ label: server.name, value: server.name })),
  ...(auto && servers.servers.length > 1 ? [{ label: 'The one with the least load', value: AUTO_SERVER }] : []),
]);
</script>

<template>
  <FormField :label :hint><NSelect v-model:value="name" :options :disabled /></FormField>
</template>
