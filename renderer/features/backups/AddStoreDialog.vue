<script setup lang="ts">
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import FilePicker from '@renderer/components/FilePicker.vue';
import FormField from '@renderer/components/FormField.vue';
import { NCheckbox, NInput } from 'naive-ui';
import { computed, ref } from 'vue';
import RecipientsField from './RecipientsField.vue';
import { keysIn, recipientFlags } from './words';

const [name, url, keys, isS3, folder] = [ref(''), ref(''), ref(''), ref(false), ref<string | null>(null)];

const place = computed(() => (isS3.value ? url.value.trim() : folder.value));
const input = computed(() =>
  name.value.trim() && place.value
    ? { name: name.value.trim(), [isS3.value ? 'url' : 'folder']: place.value, recipients: keysIn(keys.value) }
    : undefined,
);
</script>

<template>
  <ChangeDialog
    title="Add a store"
    call="stores/add"
    action="Add"
    :input
    :cli="['store', 'add', name.trim(), place ?? '', ...recipientFlags(keys)]"
  >
    <FormField label="Name"><NInput v-model:value="name" placeholder="vault" /></FormField>
    <NCheckbox v-model:checked="isS3">It is in S3</NCheckbox>
    <FormField v-if="isS3" label="URL" hint="The login is found as the AWS tools find it.">
      <NInput v-model:value="url" placeholder="s3://bucket/prefix" />
    </FormField>
    <FilePicker v-else v-model="folder" label="Folder" hint="Every agent needs it under this path." folder />
    <RecipientsField v-model="keys" />
  </ChangeDialog>
</template>
