"""The papers' signal methods: plain functions of arrays, with no network and no file in them."""
