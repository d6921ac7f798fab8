package main

import "C"

import (
	"atlaslearn/learn/denoise"
	"atlaslearn/learn/novelty"
)

//export atl_support
func atl_support(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		model, points := learnedAtlas(handle), c.points("X", x)
		scorer := cached(c, handle, "novelty", func() (*novelty.Scorer, error) { return novelty.New(c.ctx(), model) })
		distances, scores, err := scorer.Score(c.ctx(), points)
		must(err)
		supported := make([]bool, len(scores))
		for i, score := range scores {
			supported[i] = score <= 1
		}
		c.putFloats("distance", distances)
		c.putBools("supported", supported)
		c.putFloats("novelty", scores)
		return nil
	})
}

//export atl_denoise
func atl_denoise(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		model, points := learnedAtlas(handle), c.points("X", x)
		denoiser := cached(c, handle, "denoise", func() (*denoise.Denoiser, error) { return denoise.New(c.ctx(), model) })
		clean, err := denoiser.Apply(c.ctx(), points)
		c.putMatrix("points", clean)
		c.warn(denoiser.Warnings()...)
		return err
	})
}
