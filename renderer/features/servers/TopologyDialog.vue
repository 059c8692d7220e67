<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import { NInputNumber } from 'naive-ui';
import { computed, ref } from 'vue';

const { server, database } = defineProps<{ server: string; database: string }>();
const show = defineModel<boolean>('show', { required: true });

const primaries = ref<number | null>(3);
const secondaries = ref<number | null>(0);
const target = computed(() => `${server}/${database}`);
const input = computed(() =>
  primaries.value === null
    ? undefined
    : { target: target.value, primaries: primaries.value, secondaries: secondaries.value ?? 0 },
);
</script>

<template>
  <JobDialog
    v-model:show="show"
    :title="`Topology of ${database}`"
    kind="topology-set"
    :input
    action="Set topology"
    :cli="['topology', target, '--primaries', String(primaries), '--secondaries', String(secondaries ?? 0)]"
  >
    <div class="grid">
      <FormField label="Primaries" hint="They take part in writes. Three survive the loss of one.">
        <NInputNumber v-model:value="primaries" :min="1" :max="11" :precision="0" />
      </FormField>
      <FormField label="Secondaries" hint="They only serve reads.">
        <NInputNumber v-model:value="secondaries" :min="0" :max="20" :precision="0" />
      </FormField>
    </div>
  </JobDialog>
</template>
