<script setup lang="ts">
import { pickFiles } from '@renderer/app/desktop';
import { NButton } from 'naive-ui';
import { computed, ref, watch } from 'vue';
import AddButtons from './AddButtons.vue';
import SourceCard from './SourceCard.vue';
import { DATA_FILES, useImportStore } from './store';

const emit = defineEmits<{ add: [locations: Promise<string[]> | string[]] }>();

const store = useImportStore();
const chosen = ref<string>();
const source = computed(() => store.sources.find((name) => name === chosen.value) ?? store.sources[0]);

watch(
  () => store.sources.length,
  (now, before) => now > before && (chosen.value = store.sources.at(-1)),
);
</script>

<template>
  <div class="stack">
    <div class="row">
      <div class="row grow" role="group" aria-label="Sources">
        <NButton
          v-for="name in store.sources"
          :key="name"
          round
          secondary
          :type="store.readErrors.has(name) ? 'error' : name === source ? 'primary' : 'default'"
          :aria-pressed="name === source"
          @click="chosen = name"
        >
          {{ name }}
        </NButton>
      </div>
      <NButton @click="emit('add', pickFiles({ filters: DATA_FILES, multiple: true }))">Add files</NButton>
      <AddButtons @add="emit('add', $event)" />
    </div>
    <SourceCard v-if="source" :key="source" :source />
  </div>
</template>
