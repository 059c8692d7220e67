<script setup lang="ts">
import { pickFiles } from '@renderer/app/desktop';
import { NButton } from 'naive-ui';
import DatabaseButton from './DatabaseButton.vue';
import { useImportStore } from './store';
import UrlButton from './UrlButton.vue';

const emit = defineEmits<{ add: [locations: Promise<string[]> | string[]] }>();

const store = useImportStore();
</script>

<template>
  <NButton @click="emit('add', pickFiles({ title: 'Add a folder of documents or parts', folder: true }))"
    >Add a folder</NButton
  >
  <UrlButton @url="emit('add', [$event])" />
  <DatabaseButton @source="store.addSources([$event])" />
</template>
