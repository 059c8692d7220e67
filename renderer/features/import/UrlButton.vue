<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import { isUrl } from '@shared/mapping/schema';
import { NButton, NInput } from 'naive-ui';
import { ref } from 'vue';

const emit = defineEmits<{ url: [url: string] }>();

const show = ref(false);
const url = ref('');

function add(): void {
  if (!isUrl(url.value.trim())) return;
  emit('url', url.value.trim());
  [show.value, url.value] = [false, ''];
}
</script>

<template>
  <NButton @click="show = true">Add a URL</NButton>
  <ModalDialog v-model:show="show" title="Add a file from the web or from S3" :width="520">
    <FormField
      label="URL"
      hint="Heddle downloads it to this computer and reads it from there. An s3 URL may be a prefix or a glob, and uses your AWS login."
    >
      <NInput v-model:value="url" placeholder="https:// or s3://" @keydown.enter="add" />
    </FormField>
    <template #actions>
      <NButton @click="show = false">Cancel</NButton>
      <NButton type="primary" :disabled="!isUrl(url.trim())" @click="add">Add</NButton>
    </template>
  </ModalDialog>
</template>
