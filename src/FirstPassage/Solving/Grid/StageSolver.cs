using FirstPassage.Numerics;
using MathNet.Numerics.Statistics;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// Solves (I − shift × A) x = r, and counts the work. Factors are kept for each shift. Where A changes with time, those
/// of the time at which it was most alike serve in an iteration, for as long as that converges quickly.
/// </summary>
internal sealed class StageSolver
{
    // Multiplications in a unit of work: in block products, which stay in cache, and in solves, which do not.
    private const double FactorSpeed = 100, SolveSpeed = 50;

    // The work at a node of a rule, besides its block products: fixed, and for each operation of the formulas.
    private const double NodeWork = 12, TermWork = 0.12;

    // New factors cost about as much as twenty iterations, and then save one or two in each of many stages.
    private const int SlowIterations = 5, MostIterations = 8;

    // How far the reach of old factors is cut after a slow iteration.
    private const double Caution = 0.8;

    // The last correction in the backward equation, whose solution is needed only within a factor.
    private const double RoughTolerance = 0.05;

    // Floats change a stage by 6e-8 times the stiffness, and the changes of several hundred stages add up.
    private const double FloatRounding = 2e-5;

    // The numbers that all kept factors may hold: 240 MB as floats.
    private const double MostNumbers = 6e7;

    private readonly PlaneEquation equation;
    private readonly WorkBudget work;
    private readonly MatrixSpan? span;
    private readonly BlockElimination elimination;
    private readonly List<KeptFactors> kept = [];
    private readonly double[] right, correction;
    private readonly double tolerance, factorWork, solveWork, productWork, nodeWork;
    private readonly int mostKept;
    private double[]? setting;
    private double[] fingerprint = [];

    // The largest product of the shift and the distance between fingerprints at which an iteration is tried.
    private double reach = double.PositiveInfinity;

    /// <param name="matrix">A.</param>
    /// <param name="tolerance">The last correction of an iteration, as a share of the solution in each cell.</param>
    /// <param name="work">What the solves are counted against.</param>
    /// <param name="keepsFactors">Whether the shifts will be asked for again.</param>
    public StageSolver(GalerkinOperator matrix, double tolerance, WorkBudget work, bool keepsFactors)
    {
        (Matrix, Space, equation, this.tolerance, this.work) = (matrix, matrix.Space, matrix.Equation, tolerance, work);
        (right, correction) = (Space.NewVector(), Space.NewVector());
        span = equation.DependsOnTime ? new(Space, equation) : null;
        var (shape, numbers) = (Space.Shape, (double)Space.Pattern.Blocks * Space.Shape.Length);
        elimination = new(Space.Pattern, shape);
        (solveWork, productWork) = (numbers / SolveSpeed, matrix.Blocks.Length / FactorSpeed);
        factorWork = (2 * solveWork) + (Space.Pattern.Products * shape.Size * shape.Length / FactorSpeed);
        nodeWork = NodeWork + (TermWork * equation.Terms) + (5 * shape.Length / FactorSpeed);
        mostKept = keepsFactors || span is not null ? Math.Max(1, (int)(MostNumbers / numbers)) : 1;
    }

    public GalerkinSpace Space { get; }

    public GalerkinOperator Matrix { get; }

    /// <summary>How many stages cost as much as a change of the shift.</summary>
    public double ShiftCost => factorWork / solveWork / (span is null ? 1 : SlowIterations);

    /// <summary>Makes <see cref="Matrix"/> that of a time within a step of this length.</summary>
    public void SetTime(double time, double step)
    {
        equation.SetTime(time, step);
        if (setting is not null && setting.AsSpan().SequenceEqual(equation.Setting))
        {
            return;
        }

        (setting, fingerprint) = (equation.Setting, span?.Fingerprint() ?? []);
        if (span is null)
        {
            Assemble();
        }
        else
        {
            var combined = span.Set(fingerprint, Matrix.Blocks, Assemble);
            work.Spend((productWork * (1 + combined)) + (nodeWork * Space.Cells.Count));
        }

        work.Spend(nodeWork * Matrix.BorderNodes);
        Matrix.AddBorders();

        void Assemble()
        {
            work.Spend(nodeWork * Matrix.InteriorNodes);
            Matrix.AssembleInterior();
        }
    }

    /// <summary>Replaces r by x.</summary>
    /// <param name="shift">The factor of A.</param>
    /// <param name="vector">r, and then x.</param>
    /// <param name="guess">A guess at x − r.</param>
    public void Solve(double shift, double[] vector, double[] guess)
    {
        Solve(shift, vector, guess, transposed: false);
        Conserve(shift, vector);
    }

    /// <summary>The same for the transpose, as roughly as an estimate of errors allows.</summary>
    public void SolveTransposed(double shift, double[] vector) => Solve(shift, vector, null, transposed: true);

    private void Solve(double shift, double[] vector, double[]? guess, bool transposed)
    {
        vector.CopyTo(right, 0);
        var (factors, distance) = Nearest(shift);
        if (distance > 0)
        {
            GridVector.AddScaled(vector, guess is null ? 0 : 1, guess ?? vector);
            var iterations = Iterate(factors, shift, vector, transposed);
            var learned = iterations >= SlowIterations ? Caution * distance
                : iterations < SlowIterations - 1 ? Math.Max(reach, distance / Caution / Caution)
                : reach;
            reach = transposed ? reach : learned;
            (factors, distance) = iterations > MostIterations ? (Factor(shift), 0) : (factors, distance);
        }

        if (distance == 0)
        {
            work.Spend(solveWork);
            right.CopyTo(vector, 0);
            factors.Solve(vector, transposed);
        }
    }

    private (IBlockFactors Factors, double Distance) Nearest(double shift)
    {
        var (nearest, distance) = kept.Where(known => known.Shift == shift)
            .Select(known => (known, Distance: shift * (span?.Distance(known.Fingerprint, fingerprint) ?? 0)))
            .DefaultIfEmpty()
            .MinBy(pair => pair.Distance);
        return nearest is not null && distance <= reach ? (nearest.Factors, distance) : (Factor(shift), 0);
    }

    private IBlockFactors Factor(double shift)
    {
        work.Spend(factorWork);
        var stiffness = shift * Space.Cells.Select((_, cell) => Math.Abs(Matrix.Block(cell)[0])).UpperQuartile();
        var isMild = FloatRounding * stiffness < tolerance;
        var factors = kept.Count < mostKept ? null : kept[0].Factors;
        kept.RemoveAll(known => known.Factors == factors);
        factors = isMild
            ? factors as BlockFactors<float> ?? new(Space.Pattern, Space.Shape)
            : factors as BlockFactors<double> ?? new(Space.Pattern, Space.Shape);
        elimination.Factor(Matrix, shift);
        factors.Store(elimination.Factors);
        kept.Add(new(factors, shift, fingerprint));
        return factors;
    }

    // Defect correction. Each cell must converge by itself, since the tail is in those with the least density.
    private int Iterate(IBlockFactors factors, double shift, double[] vector, bool transposed)
    {
        var (iteration, share) = (1, transposed ? RoughTolerance : tolerance);
        for (; iteration <= MostIterations; iteration++)
        {
            work.Spend(solveWork + productWork);
            Matrix.Multiply(vector, correction, transposed);
            GridVector.Scale(correction, shift);
            GridVector.AddScaled(correction, 1, right);
            GridVector.AddScaled(correction, -1, vector);
            factors.Solve(correction, transposed);
            GridVector.AddScaled(vector, 1, correction);
            bool HasConverged(int cell) =>
                GridVector.Largest(Space.Part(correction, cell))
                    <= share * GridVector.Largest(Space.Part(vector, cell));
            if (Enumerable.Range(0, Space.Cells.Count).All(HasConverged))
            {
                break;
            }
        }

        return iteration;
    }

    // Rounding in A makes and destroys probability at a rate that can pass the rate of escape over a high barrier.
    // The error lies along the solution itself, so a factor that restores the balance removes it.
    private void Conserve(double shift, double[] vector)
    {
        var before = GridVector.Dot(right, Space.Unity);
        var passed = shift * Matrix.Outflows.Sum(flux => GridVector.Dot(flux, vector));
        var after = GridVector.Dot(vector, Space.Unity) + passed;
        if (Math.Abs(before) > Space.GrossProbability(right) / 2 && after != 0)
        {
            GridVector.Scale(vector, before / after);
        }
    }

    private sealed record KeptFactors(IBlockFactors Factors, double Shift, double[] Fingerprint);
}
