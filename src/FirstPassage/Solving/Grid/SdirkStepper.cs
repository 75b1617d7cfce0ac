namespace FirstPassage.Solving.Grid;

/// <summary>One step in time.</summary>
/// <param name="End">Where it ends, which for a break is exact.</param>
/// <param name="Length">Its length, which is exactly the same for steps that share their factors.</param>
/// <param name="Restarts">Whether it begins at time 0 or at a break, across which nothing is smooth.</param>
internal readonly record struct GridStep(double End, double Length, bool Restarts)
{
    public double Start => End - Length;

    public IEnumerable<GridStep> Split(int parts)
    {
        for (var left = parts - 1; left >= 0; left--)
        {
            yield return new(End - (left * Length / parts), Length / parts, Restarts && left == parts - 1);
        }
    }
}

/// <summary>
/// Kennedy and Carpenter's singly diagonally implicit Runge–Kutta method of order 4, ESDIRK4(3)6L[2]SA. It damps stiff
/// modes, is stable for every rotation, and solves with one shift in all five implicit stages. Its small weights do not
/// magnify the errors of an iteration. An embedded method of order 3 estimates its error.
/// </summary>
internal sealed class SdirkStepper(StageSolver solver)
{
    public const int ImplicitStages = 5;

    private const double Diagonal = 0.25;

    // After a break, the first stage is taken this share of the step later.
    private const double JustAfter = 1e-6;

    private static readonly double[] Times = [0, 0.5, 0.332, 0.62, 0.85, 1];

    private static readonly double[][] Earlier =
    [
        [],
        [1.0 / 4],
        [8611.0 / 62500, -1743.0 / 31250],
        [5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108],
        [15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912],
        [82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211],
    ];

    private static readonly double[] Weights = [.. Earlier[^1], Diagonal];

    private static readonly double[] EmbeddedWeights =
    [
        4586570599.0 / 29645900160, 0, 178811875.0 / 945068544, 814220225.0 / 1159782912, -3700637.0 / 11593932,
        61727.0 / 225920,
    ];

    // The combination of one to four backward Euler steps, each a quarter long, that has order 3.
    private static readonly double[] EulerWeights = [4.0 / 3, -6, 8, -7.0 / 3];

    // For each stage, the shift times A times its density.
    private readonly double[][] changes = [.. Times.Select(_ => solver.Space.NewVector())];
    private readonly double[] stage = solver.Space.NewVector(), guess = solver.Space.NewVector();
    private double lastLength;

    /// <summary>The difference of the embedded method's density after the last step.</summary>
    public double[] Error()
    {
        var error = solver.Space.NewVector();
        for (var i = 0; i < Times.Length; i++)
        {
            GridVector.AddScaled(error, (Weights[i] - EmbeddedWeights[i]) / Diagonal, changes[i]);
        }

        return error;
    }

    /// <summary>Takes a density through the next step, and tells what flowed out.</summary>
    public StepOutcome Advance(GridStep step, double[] density)
    {
        var (outflows, space) = (solver.Matrix.Outflows, solver.Space);
        double[] Zeros() => new double[outflows.Length];
        var (flux, passed, error) = (Zeros(), Zeros(), Zeros());
        for (var i = 0; i < Times.Length; i++)
        {
            density.CopyTo(stage, 0);
            if (i == 0)
            {
                FirstStage(step);
            }
            else
            {
                ImplicitStage(step, i);
            }

            for (var k = 0; k < flux.Length; k++)
            {
                flux[k] = GridVector.Dot(outflows[k], stage);
                passed[k] += step.Length * Weights[i] * flux[k];
                error[k] += step.Length * (Weights[i] - EmbeddedWeights[i]) * flux[k];
            }
        }

        stage.CopyTo(density, 0);
        return new(step, flux, passed, error, GridVector.Dot(density, space.Unity), space.GrossProbability(density));
    }

    /// <summary>
    /// A step of the backward equation, with the factors of the forward step. It takes the worth of the density after
    /// the step, and of what passes each outflow in it, to the worth of the density before it. It only has to weigh
    /// errors, so the matrix of the middle of the step serves.
    /// </summary>
    public void Retreat(GridStep step, double[] worth, double[] worthOfPassing)
    {
        var shift = Diagonal * step.Length;
        solver.SetTime(step.End - (step.Length / 2), step.Length);
        worth.CopyTo(stage, 0);
        Array.Clear(worth);
        foreach (var weight in EulerWeights)
        {
            for (var k = 0; k < worthOfPassing.Length; k++)
            {
                GridVector.AddScaled(stage, shift * worthOfPassing[k], solver.Matrix.Outflows[k]);
            }

            solver.SolveTransposed(shift, stage);
            GridVector.AddScaled(worth, weight, stage);
        }
    }

    // Except after a break, it is the last stage of the step before.
    private void FirstStage(GridStep step)
    {
        if (step.Restarts)
        {
            solver.SetTime(Math.Max(step.Start + (JustAfter * step.Length), step.Start * (1 + 1e-14)), -step.Length);
            solver.Matrix.Multiply(stage, changes[0]);
        }
        else
        {
            changes[^1].CopyTo(changes[0], 0);
        }

        GridVector.Scale(changes[0], step.Length * (step.Restarts ? Diagonal : 1 / lastLength));
        lastLength = step.Length;
    }

    private void ImplicitStage(GridStep step, int i)
    {
        for (var j = 0; j < i; j++)
        {
            GridVector.AddScaled(stage, Earlier[i][j] / Diagonal, changes[j]);
        }

        // The guess goes on in a straight line from the first stage through the one before.
        var ahead = i == 1 ? 1 : Times[i] / Times[i - 1];
        Array.Clear(guess);
        GridVector.AddScaled(guess, 1 - ahead, changes[0]);
        GridVector.AddScaled(guess, ahead, changes[i - 1]);
        Array.Clear(changes[i]);
        GridVector.AddScaled(changes[i], -1, stage);
        solver.SetTime(step.End - ((1 - Times[i]) * step.Length), step.Length);
        solver.Solve(Diagonal * step.Length, stage, guess);
        GridVector.AddScaled(changes[i], 1, stage);
    }
}
