namespace FirstPassage.Inflation;

/// <summary>
/// δN from the full equations of a phase-space model, with each shell's noise given as one kick at its middle.
/// </summary>
internal sealed class PhaseSpaceResponse : IKickResponse
{
    /// <summary>
    /// The error of δN allowed in one step. Gradients of C_l magnify it 130 times, and are about 1e-2.
    /// </summary>
    private const double DelayTolerance = 3e-7;

    /// <summary>
    /// No feature of a potential is stepped over at this step, since the field takes longer to cross one.
    /// </summary>
    private const double LongestStep = 0.2;

    /// <summary>The step that resolves the oscillations of evolved modes.</summary>
    private const double LongestStepWithModes = 0.05;

    /// <summary>A path that is this many e-folds late is taken never to end.</summary>
    private const double LongestDelay = 20;

    /// <summary>
    /// The change of a kick for the gradient: large beside the integrator's error, and still nearly linear.
    /// </summary>
    private const double GradientStep = 0.25;

    private readonly PhaseSpace model;
    private readonly KickedEquations equations;
    private readonly double[] times;
    private readonly double increment, logOffset;

    private PhaseSpaceResponse(PhaseSpace model, KickedEquations equations, double logOffset, double width)
    {
        (this.model, this.equations, this.logOffset, ShellWidth) = (model, equations, logOffset, width);
        var edges = LogQuadrature.Cuts(model.NoiseWindow.Low, model.NoiseWindow.High, width);
        double[] middles = [.. edges.Zip(edges.Skip(1), (from, to) => (from + to) / 2)];
        times = Array.ConvertAll(middles, middle => middle - model.PassageTime);
        increment = Math.Sqrt(edges[1] - edges[0]);
        double LogKAt(double time) =>
            model.Background.StateAt(time).LogComovingRate + Math.Log(model.Options.Sigma) + logOffset;

        LogK = [.. middles.SelectMany(middle => Enumerable.Repeat(LogKAt(middle), model.Problem.Noises))];
    }

    /// <summary>The most e-folds from one kick to the next.</summary>
    public double ShellWidth { get; }

    public double[] LogK { get; }

    /// <param name="model">The equations and their noise.</param>
    /// <param name="shellWidth">The most e-folds from one kick to the next.</param>
    /// <param name="logOffset">ln k less ln aH at a mode's Hubble exit, which sets the unit of k.</param>
    public static PhaseSpaceResponse Create(PhaseSpace model, double shellWidth, double logOffset = 0)
    {
        var background = model.Background;

        // An error in φ or Π delays the field by at most that error over its least speed. Rounding sets a floor.
        var (first, last) = (background.IndexAt(model.NoiseWindow.Low), background.IndexAt(model.PassageTime));
        var states = background.States[first..(last + 1)];
        var rounding = 1e-16 * states.Max(state => Math.Abs(state.Phi));
        var tolerance = Math.Max(DelayTolerance * states.Min(state => Math.Abs(state.Velocity)), rounding);
        var equations = new KickedEquations(
            model.Problem, tolerance, model.Problem.Dimension > 2 ? LongestStepWithModes : LongestStep);
        return new(model, equations, logOffset, shellWidth);
    }

    /// <summary>The same model with twice as many kicks.</summary>
    public PhaseSpaceResponse Refined() => new(model, equations, logOffset, ShellWidth / 2);

    public double Replay(double[][] paths, ReadOnlySpan<double[]> filters, double[] delays)
    {
        var runs = new (double[] Kicks, double[] Filter)[paths.Length * filters.Length];
        for (var run = 0; run < runs.Length; run++)
        {
            runs[run] = (paths[run / filters.Length], filters[run % filters.Length]);
        }

        return equations.Run(
            times, (run, kick) => increment * runs[run].Kicks[kick] * runs[run].Filter[kick], LongestDelay, delays);
    }

    public double[] Gradient(double[] kicks)
    {
        // Run j has its kick j raised, and the last run is the path itself.
        var delays = new double[kicks.Length + 1];
        double Increment(int run, int kick) => increment * (kicks[kick] + (run == kick ? GradientStep : 0));

        equations.Run(times, Increment, LongestDelay, delays);
        return Array.ConvertAll(delays[..^1], delay => (delay - delays[^1]) / GradientStep);
    }
}
