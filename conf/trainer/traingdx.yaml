defaults: [gdx]
