package polite

import (
	"net/http"
	"slices"
	"strings"

	"github.com/icholy/digest"
)

// login is how the server last asked for a password. Until it has, none is sent:
// a server that wants Digest, as Virtuoso does, should not get it in the clear.
type login struct {
	basic  bool
	digest *digest.Challenge
	uses   int
}

// challenged notes the challenge of a 401, and reports whether the client can answer it.
func (c *Client) challenged(h http.Header) bool {
	if c.opts.User == "" || c.opts.Token != "" {
		return false
	}
	if challenge, err := digest.FindChallenge(h); err == nil {
		c.login = login{digest: challenge}
		return true
	}
	c.login = login{basic: slices.ContainsFunc(h.Values("WWW-Authenticate"), func(challenge string) bool {
		return strings.Contains(strings.ToLower(challenge), "basic")
	})}
	return c.login.basic
}

// missedChallenge asks again, with no body, for the challenge to a request that broke
// off. Virtuoso answers 401 and hangs up while a body is still being sent.
func (c *Client) missedChallenge(r *http.Request) bool {
	if c.opts.User == "" || r.Header.Get("Authorization") != "" {
		return false
	}
	head := r.Clone(r.Context())
	head.Method, head.Body, head.GetBody, head.ContentLength = http.MethodHead, nil, nil, 0
	resp, err := c.http.Do(head)
	if err != nil {
		return false
	}
	defer resp.Body.Close()
	return resp.StatusCode == http.StatusUnauthorized && resp.Request.URL.Host == r.URL.Host && c.challenged(resp.Header)
}

func (c *Client) authorize(r *http.Request) error {
	switch {
	case c.opts.Token != "":
		r.Header.Set("Authorization", "Bearer "+c.opts.Token)
	case c.login.basic:
		r.SetBasicAuth(c.opts.User, c.opts.Password)
	case c.login.digest != nil:
		c.login.uses++
		answer, err := digest.Digest(c.login.digest, digest.Options{
			Method: r.Method, URI: r.URL.RequestURI(), GetBody: r.GetBody, Count: c.login.uses,
			Username: c.opts.User, Password: c.opts.Password,
		})
		if err != nil {
			return err
		}
		r.Header.Set("Authorization", answer.String())
	}
	return nil
}
