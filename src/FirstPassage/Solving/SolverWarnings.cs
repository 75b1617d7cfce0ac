namespace FirstPassage.Solving;

/// <summary>The warnings that several methods give.</summary>
internal static class SolverWarnings
{
    public static Diagnostic SingularEnd(string place) => new(
        "singular-end",
        $"Paths can reach {place}, where the noise vanishes or the drift is infinite. They are taken to reflect there. "
        + "Set reflect or a second absorber to choose.");

    public static Diagnostic Undefined(string place) => new(
        "undefined-region",
        $"Paths that matter reach {place}, past which the drift or the diffusion is not a number. "
        + "Define both further out, or put a wall there with reflect.");
}
